#include "results/findings.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "results/remedies.hpp"
#include "statistics/growth.hpp"

namespace qtarget::detail {
namespace {

/// "a", "a and b", "a, b and c", or "a, b and 7 others".
std::string listed(std::vector<std::string> names) {
  if (names.size() > 3) {
    names[2] = fmt::format("{} others", names.size() - 2);
    names.resize(3);
  }
  std::string text;
  for (std::size_t k = 0; k < names.size(); ++k) {
    text += (k == 0 ? "" : k + 1 == names.size() ? " and " : ", ") + names[k];
  }
  return text;
}

bool twin_is(const AgentResult& agent, Convergence status) {
  return agent.reference && agent.reference->status == status;
}
bool twin_diverged(const AgentResult& agent) { return twin_is(agent, Convergence::diverged); }
bool twin_converged(const AgentResult& agent) { return twin_is(agent, Convergence::converged); }
bool twin_unconverged(const AgentResult& agent) { return twin_is(agent, Convergence::unconverged); }
bool lost_seeds(const AgentResult& agent) { return agent.sampled && agent.sampled->diverged > 0; }
bool interval_noted(const AgentResult& agent) {
  return agent.sampled && agent.sampled->interval_note;
}
bool verdict_is(const AgentResult& agent, Verdict verdict) {
  return agent.certificate && agent.certificate->verdict == verdict;
}

/// Whether the root mean square error ends below 10⁻⁹ of its first value.
bool error_vanishes(const AgentResult& agent) {
  const Record* first = first_record(agent);
  return agent.sampled && !lost_seeds(agent) && first != nullptr &&
         agent.sampled->mse < 1e-18 * first->mse;
}

/// Collects the sentences. One sentence names all the agents that it holds for, so that their
/// number does not grow with a sweep.
class Findings {
 public:
  Findings(const Result& result, const ModelFacts& model) : result_(result), model_(model) {}

  std::vector<std::string> all() && {
    if (result_.certificate) on_family(*result_.certificate);
    if (result_.fixed_point) on_fixed_point(*result_.fixed_point);
    on_divergence();
    on_twins();
    on_final_errors();
    on_floors();
    if (result_.ranking) on_ranking(*result_.ranking);
    on_certificates();
    return std::move(sentences_);
  }

 private:
  enum class Term { none, twin, bias, variance };

  void say(std::optional<std::string> sentence) {
    if (sentence) sentences_.push_back(std::move(*sentence));
  }

  /// Says the sentence, with the agents that meet the precondition in place of its {}, if any do.
  void claim(const std::function<bool(const AgentResult&)>& precondition,
             std::string_view sentence) {
    std::vector<std::string> names;
    for (const AgentResult& agent : result_.agents) {
      if (precondition(agent)) names.push_back(agent.name);
    }
    if (names.empty()) return;
    const bool every = names.size() == result_.agents.size() && names.size() > 1;
    say(fmt::format(fmt::runtime(sentence), every ? "every agent" : listed(names)));
  }

  const Rank* rank_of(const AgentResult& agent) const {
    if (!result_.ranking) return nullptr;
    const std::vector<Rank>& order = result_.ranking->order;
    const auto found = std::find_if(order.begin(), order.end(),
                                    [&](const Rank& rank) { return rank.agent == agent.name; });
    return found != order.end() ? &*found : nullptr;
  }

  bool is_running_away(const AgentResult& agent) const {
    const Rank* rank = rank_of(agent);
    return rank != nullptr && rank->runs_away;
  }

  /// The term of the split that is over half of the mse. A negative cross term can lift several
  /// terms that high, so it must also outweigh the other two together.
  Term main_term(const AgentResult& agent) const {
    if (!agent.sampled || lost_seeds(agent) || interval_noted(agent) || is_running_away(agent) ||
        error_vanishes(agent)) {
      return Term::none;
    }
    const ErrorSplit& split = agent.sampled->split;
    const double sum = split.twin + split.bias.value + split.variance.value;
    const auto is_most = [&](double term) {
      return 2 * term > sum && 2 * term > agent.sampled->mse;
    };
    if (is_most(split.twin)) return Term::twin;
    if (is_most(split.bias.value) && split.bias.low > 0) return Term::bias;
    return is_most(split.variance.value) ? Term::variance : Term::none;
  }

  void on_family(const Certificate& family) {
    const char* meaning = family.verdict == Verdict::stable     ? "every long product tends to 0"
                          : family.verdict == Verdict::unstable ? "some product does not tend to 0"
                                                                : "stability is undecided";
    // 5·10⁻⁶ of a number is at least half a unit of its sixth digit, so both ends round outwards.
    say(fmt::format("The joint spectral radius lies between {:.6g} and {:.6g}: {}.",
                    family.lower * (1 - 5e-6), family.upper * (1 + 5e-6), meaning));
  }

  void on_fixed_point(const FixedPoint& point) {
    if (point.status == FixedPointStatus::none) {
      say("No fixed point θ* exists.");
    } else if (point.status == FixedPointStatus::not_found) {
      say("No fixed point θ* was found, though one may exist.");
    } else if (point.continuum) {
      say("The fixed points are not isolated: there are infinitely many, and the summary lists "
          "only some of them.");
    } else if (point.status == FixedPointStatus::several) {
      say(fmt::format("{} fixed points were found, and each error is to the nearest.",
                      point.all.size()));
    } else {
      say(fmt::format("{}{}.",
                      point.status == FixedPointStatus::unique
                          ? "The fixed point θ* is unique"
                          : "A fixed point θ* was found, though there may be others",
                      distance_from_optimum(point)));
    }
    claim([](const auto& a) { return a.fixed_point.has_value(); },
          "For {}, errors and certificates refer to the agent's own fixed point, and not to θ*.");
  }

  std::string distance_from_optimum(const FixedPoint& point) const {
    if (model_.fixed_point_is_optimal) return "; its Q-values are Q*";
    if (!(point.approximation_error > 0 && point.approximation_error < infinity)) return "";
    return fmt::format("; its Q-values miss Q* by {:.3g} (root mean square)",
                       point.approximation_error);
  }

  void on_divergence() {
    claim([](const auto& a) { return lost_seeds(a) && twin_diverged(a); },
          "Seeds diverge for {}, and so does the twin, which has no noise.");
    claim([](const auto& a) { return lost_seeds(a) && twin_converged(a); },
          "Seeds diverge for {}, though the twin converges.");
    claim([](const auto& a) { return lost_seeds(a) && !twin_diverged(a) && !twin_converged(a); },
          "Seeds diverge for {}.");
    claim([&](const auto& a) { return !lost_seeds(a) && is_running_away(a); },
          "The weights run away for {}, though no seed has yet passed the limit for divergence.");
    if (!model_.unstable_in_mean_square.empty()) {
      say(advice_on_instability(result_, model_.unstable_in_mean_square.front(), model_));
    }
  }

  void on_twins() {
    claim([](const auto& a) { return !lost_seeds(a) && twin_diverged(a); },
          "The twin diverges for {}.");
    claim([](const auto& a) { return !a.sampled && twin_converged(a); },
          "The twin converges for {}.");
    claim(twin_error_grows,
          "The twin ends over ten times as far from the fixed point as it began, for {}.");
    claim([](const auto& a) { return !a.sampled && twin_unconverged(a) && !twin_error_grows(a); },
          "The twin has not converged by the end for {}.");
    claim([](const auto& a) { return twin_unconverged(a) && locally_unstable(a); },
          "For {}, the twin is unstable under the greedy policy of the fixed point: its local rate "
          "is above 1.");
  }

  void on_final_errors() {
    claim(error_vanishes, "The error falls below 10⁻⁹ of its first value for {}.");
    claim([&](const auto& a) { return interval_noted(a) && !is_running_away(a); },
          "For {}, the interval of the mse is not to be trusted, and the true mse may be far "
          "larger.");
    claim([&](const auto& a) { return main_term(a) == Term::twin; },
          "For {}, most of the final error is the twin's own, and so does not come from noise.");
    claim([&](const auto& a) { return main_term(a) == Term::bias; },
          "For {}, most of the final error is bias: the seeds' mean has left the twin.");
    claim([&](const auto& a) { return main_term(a) == Term::variance; },
          "For {}, most of the final error is variance over the seeds.");
  }

  /// Whether the model's floor is sound, and the twin's own error is under a hundredth of it.
  bool has_settled_at_floor(const AgentResult& agent) const {
    return main_term(agent) == Term::variance && agent.sampled->prediction_note.empty() &&
           agent.sampled->split.twin < 0.01 * agent.sampled->predicted_mse;
  }

  /// Each piece of advice costs a solution of the model, so it is for the best such agent alone.
  void on_floors() {
    double lowest = infinity, highest = 0;
    std::optional<std::size_t> best;
    for (std::size_t k = 0; k < result_.agents.size(); ++k) {
      if (!has_settled_at_floor(result_.agents[k])) continue;
      const Sampled& sampled = *result_.agents[k].sampled;
      lowest = std::min(lowest, sampled.mse / sampled.predicted_mse);
      highest = std::max(highest, sampled.mse / sampled.predicted_mse);
      if (!best || sampled.mse < result_.agents[*best].sampled->mse) best = k;
    }
    if (!best) return;
    const std::string low = fmt::format("{:.2f}", lowest), high = fmt::format("{:.2f}", highest);
    claim([&](const auto& a) { return has_settled_at_floor(a); },
          "For {}, the measured mse is " + (low == high ? low : low + " to " + high) +
              " times the floor that the model predicts.");
    say(advice_on_floor(result_, *best, model_));
  }

  void on_ranking(const Ranking& ranking) {
    if (ranking.order.size() < 2) return;
    const Rank& best = ranking.order.front();
    if (best.runs_away)
      return say("Every agent loses seeds or runs away, so none is named the best.");

    const auto unequal = [&](const auto& a) {
      return a.sampled->samples != result_.agents.front().sampled->samples;
    };
    const bool unequal_samples = std::any_of(result_.agents.begin(), result_.agents.end(), unequal);
    say(fmt::format("At these settings{}, by {}, {}.",
                    unequal_samples ? " and at unequal samples" : "", ranking.measure,
                    standing_of(best, ranking.order[1])));
  }

  std::string standing_of(const Rank& best, const Rank& second) const {
    if (!best.tied_with.empty()) {
      return fmt::format(
          "{} ({:.3g}) ties with {}: the gap is under 2%, or these seeds do not establish it",
          best.agent, best.score.value, listed(best.tied_with));
    }
    const std::string first =
        fmt::format("{} ranks first with {:.3g}", best.agent, best.score.value);
    if (second.runs_away) return first + "; every other agent loses seeds or runs away";

    const auto named = [&](const Rank& rank) -> const AgentResult& {
      return *std::find_if(result_.agents.begin(), result_.agents.end(),
                           [&](const auto& a) { return a.name == rank.agent; });
    };
    const std::string lead =
        second.behind_best.low > 0 && !interval_noted(named(second))
            ? fmt::format("by {:.3g} (95% interval {:.3g} to {:.3g})", second.behind_best.value,
                          second.behind_best.low, second.behind_best.high)
            : "on every seed";
    return fmt::format(
        "{}, ahead of {} {}{}", first, second.agent, lead,
        ends_further_away(named(best)) ? ", though its error ends larger than it began" : "");
  }

  void on_certificates() {
    claim([](const auto& a) { return verdict_is(a, Verdict::stable) && !twin_diverged(a); },
          "The twin is certified to converge from every start for {}.");
    if (result_.command != "certify") return;
    claim([](const auto& a) { return verdict_is(a, Verdict::unstable); },
          "Some sequence of policies is unstable for {}, which proves nothing about a particular "
          "run.");
    const auto bounded = [](const auto& a) { return !std::isnan(a.certificate->lower); };
    claim([&](const auto& a) { return verdict_is(a, Verdict::undecided) && bounded(a); },
          "The bounds leave stability undecided for {}.");
    claim([&](const auto& a) { return verdict_is(a, Verdict::undecided) && !bounded(a); },
          "There is no certificate for {}; its note gives the reason.");
  }

  const Result& result_;
  const ModelFacts& model_;
  std::vector<std::string> sentences_;
};

}  // namespace

std::vector<std::string> findings(const Result& result, const ModelFacts& model) {
  return Findings(result, model).all();
}

}  // namespace qtarget::detail
