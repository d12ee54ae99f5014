#include "results/derived.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>

namespace qtarget::detail {
namespace {

struct StabilityWords {
  std::string_view label, meaning;
};

/// In the order of the enumerators.
constexpr std::array<StabilityWords, 5> stability_words{{
    {"stable from every start", "the twin is certified to converge"},
    {"stable near θ*", "the twin converges from starts that are near enough"},
    {"unstable near θ*",
     "under a greedy policy of θ*, the mean update makes some small errors grow"},
    {"no guarantee", "convergence was not shown, which proves nothing about a particular run"},
    {"not tried", "the analysis would cost too much for this run"},
}};

bool has_decaying_steps(const AgentResult& agent) {
  return std::any_of(agent.parameters.begin(), agent.parameters.end(),
                     [](const auto& parameter) { return parameter.first == "decay"; });
}

}  // namespace

double final_weighted_error(const AgentResult& agent) {
  if (agent.sampled) return agent.sampled->weighted_error.value;
  return agent.reference ? agent.reference->weighted_error : unknown;
}

bool leads_with_weighted_error(const Result& result) {
  if (!result.problem || !result.problem->ill_conditioned) return false;
  bool known = false;
  for (const AgentResult& agent : result.agents) {
    const bool weighted = !std::isnan(final_weighted_error(agent));
    if (!weighted && agent.sampled && !std::isnan(agent.sampled->mse)) return false;
    known = known || weighted;
  }
  return known;
}

bool has_max(const Result& result) {
  return result.problem && result.problem->actions > 1 && result.problem->target_policy.empty();
}

std::string_view exact_q_name(const Result& result) {
  return result.problem && !result.problem->target_policy.empty() ? "Q^π" : "Q*";
}

bool shows_common_errors(const Result& result) {
  return !result.fixed_point || result.fixed_point->theta.empty() ||
         (result.problem && !result.problem->target_policy.empty()) ||
         std::ranges::any_of(result.agents,
                             [](const AgentResult& a) { return a.fixed_point.has_value(); });
}

const Rank* rank_in(const Result& result, const AgentResult& agent) {
  if (!result.ranking) return nullptr;
  const std::vector<Rank>& order = result.ranking->order;
  const auto found = std::ranges::find(order, agent.name, &Rank::agent);
  return found != order.end() ? &*found : nullptr;
}

std::string score_name(const std::string& measure, const std::string& over) {
  return over == "area" ? "the run's mean " + measure : measure;
}

std::string condition_of_ranking(const Result& result) {
  const auto unequal = [&](const AgentResult& agent) {
    return agent.sampled->samples != result.agents.front().sampled->samples;
  };
  const bool tuned = result.tuning && !result.tuning->agents.empty();
  return fmt::format("{}{}", tuned ? "After tuning" : "At these settings",
                     std::ranges::any_of(result.agents, unequal) ? " and at unequal samples" : "");
}

std::string settings_text(const ParameterValues& settings) {
  std::string text;
  for (const auto& [key, value] : settings) {
    text += (text.empty() ? "" : " ") + key + "=" +
            std::visit([](const auto& x) { return fmt::format("{}", x); }, value);
  }
  return text;
}

Stability stability_of(const Certificate& certificate) {
  if (certificate.verdict == Verdict::stable) return Stability::everywhere;
  if (certificate.local_verdict == Verdict::stable) return Stability::near_fixed_point;
  if (certificate.local_verdict == Verdict::unstable) return Stability::locally_unstable;
  const bool tried = certificate.verdict == Verdict::unstable || certificate.tried();
  return tried ? Stability::no_guarantee : Stability::not_tried;
}

std::string_view label_of(Stability stability) {
  return stability_words[static_cast<std::size_t>(stability)].label;
}

std::string_view meaning_of(Stability stability, const Result& result) {
  if (stability == Stability::locally_unstable && !has_max(result))
    return "some errors of the twin grow, however small they begin";
  return stability_words[static_cast<std::size_t>(stability)].meaning;
}

double samples_per_digit(const AgentResult& agent, double rate) {
  if (!(rate >= 0 && rate < 1)) return unknown;
  return agent.samples_per_boundary * std::max(1.0, std::numbers::ln10 / -std::log(rate));
}

double local_samples_per_digit(const AgentResult& agent) {
  if (!agent.certificate || has_decaying_steps(agent)) return unknown;
  const Stability stability = stability_of(*agent.certificate);
  if (stability != Stability::everywhere && stability != Stability::near_fixed_point) {
    return unknown;
  }
  return samples_per_digit(agent, agent.certificate->local_rate);
}

}  // namespace qtarget::detail
