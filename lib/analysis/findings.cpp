// The sentences at the top of a report. Each names the agents it is about, so that their number
// does not grow with a sweep.
#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <functional>

#include "analysis/tally.hpp"

namespace qtarget::detail {
namespace {

using Sentences = std::vector<std::string>;
using AgentNames = std::vector<std::string>;
using Test = std::function<bool(const AgentResult&)>;

/// "a", "a and b", "a, b and c", or "a, b and 7 others".
std::string listed(AgentNames names) {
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

/// Adds the sentence, with the agents that pass the test in place of its {}, if there are any.
void say_of(const Result& result, const Test& test, std::string_view sentence, Sentences& out) {
  AgentNames names;
  for (const AgentResult& agent : result.agents) {
    if (test(agent)) names.push_back(agent.name);
  }
  if (names.empty()) return;
  const bool all = names.size() == result.agents.size() && names.size() > 1;
  out.push_back(fmt::format(fmt::runtime(sentence), all ? "every agent" : listed(names)));
}

void describe_fixed_point(const FixedPoint& point, Sentences& out) {
  switch (point.status) {
    case FixedPointStatus::none:
      return out.push_back("No fixed point θ* exists, so no agent can converge to one.");
    case FixedPointStatus::not_found:
      return out.push_back("No fixed point θ* was found, though one may exist.");
    case FixedPointStatus::several:
      return out.push_back(fmt::format(
          "{} fixed points were found, and each error is to the nearest.", point.all.size()));
    default:
      break;
  }
  std::string sentence = point.status == FixedPointStatus::unique
                             ? "The fixed point θ* is unique"
                             : "A fixed point θ* was found, though there may be others";
  if (point.approximation_error < 1e-9) {
    sentence += "; its Q-values are Q*";
  } else if (std::isfinite(point.approximation_error)) {
    sentence += fmt::format("; its Q-values miss Q* by {:.3g} (root mean square)",
                            point.approximation_error);
  }
  out.push_back(sentence + ".");
}

bool twin_is(const AgentResult& agent, Convergence status) {
  return agent.reference && agent.reference->status == status;
}

bool lost_seeds(const AgentResult& agent) { return agent.sampled && agent.sampled->diverged > 0; }

void describe_divergence(const Result& result, Sentences& out) {
  const auto with_twin = [](const AgentResult& a) { return twin_is(a, Convergence::diverged); };
  say_of(
      result, [&](const auto& a) { return lost_seeds(a) && with_twin(a); },
      "Seeds diverge for {}, as the twin does: the rule is at fault, and not the noise.", out);
  say_of(
      result, [&](const auto& a) { return !lost_seeds(a) && with_twin(a); },
      "The twin diverges for {}.", out);
  say_of(
      result, [&](const auto& a) { return lost_seeds(a) && a.reference && !with_twin(a); },
      "Seeds diverge for {}, though the twin does not: try a smaller step or a larger batch.", out);
  say_of(
      result, [&](const auto& a) { return lost_seeds(a) && !a.reference; }, "Seeds diverge for {}.",
      out);
}

/// Whether the twin's error ends well above where it began, short of counting as diverged.
bool twin_strays(const AgentResult& agent) {
  return twin_is(agent, Convergence::unconverged) && !agent.curve.empty() &&
         agent.curve.back().twin_error > 10 * agent.curve.front().twin_error + 1e-6;
}

void describe_twins(const Result& result, Sentences& out) {
  const auto unsettled = [](const auto& a) { return twin_is(a, Convergence::unconverged); };
  say_of(
      result, [](const auto& a) { return !a.sampled && twin_is(a, Convergence::converged); },
      "The twin converges for {}.", out);
  say_of(result, twin_strays, "The twin moves away from θ* for {}.", out);
  say_of(
      result, [&](const auto& a) { return !a.sampled && unsettled(a) && !twin_strays(a); },
      "The twin has not converged by the end for {}.", out);
}

enum class Cause { not_known, growth, repelled, rounding, twin, bias, variance };

/// The largest part of the final error.
Cause cause_of_error(const AgentResult& agent) {
  if (!agent.sampled || lost_seeds(agent) || agent.curve.empty()) return Cause::not_known;
  const Record& first = agent.curve.front();
  const double start = first.mse + first.norm_mean * first.norm_mean;
  if (start > 0 && agent.sampled->mse > 1e4 * start && !twin_strays(agent)) return Cause::growth;
  const ErrorSplit& split = agent.sampled->split;
  if (std::isnan(split.twin) || twin_strays(agent)) return Cause::not_known;
  const double scale = std::fmax(agent.curve.back().norm_mean, first.norm_mean);
  if (std::sqrt(agent.sampled->mse) <= 1e-9 * scale) return Cause::rounding;
  if (split.twin >= split.bias.value + split.variance.value) return Cause::twin;
  // θ* repels this twin, so the seeds have nothing to settle at, however little noise there is.
  if (twin_is(agent, Convergence::unconverged) && agent.certificate &&
      agent.certificate->local_rate > 1) {
    return Cause::repelled;
  }
  if (agent.sampled->seeds < 2) return Cause::not_known;
  return split.bias.value > split.variance.value && split.bias.low > 0 ? Cause::bias
                                                                       : Cause::variance;
}

void describe_causes(const Result& result, Sentences& out) {
  const auto say = [&](Cause cause, std::string_view sentence) {
    say_of(
        result, [&](const auto& a) { return cause_of_error(a) == cause; }, sentence, out);
  };
  say(Cause::growth,
      "The error grows a hundredfold or more for {}, short of counting as diverged.");
  say(Cause::repelled,
      "θ* repels the twin of {}, whose local rate is above 1: the fault is the rule's, and not the "
      "noise's.");
  say(Cause::rounding, "The error falls to rounding for {}.");
  say(Cause::twin,
      "For {}, most of the final error is the twin's own: the limit is the run's length or the "
      "rule, and not the noise.");
  say(Cause::bias,
      "For {}, most of the final error is bias: the seeds' mean has left the twin. A larger batch "
      "or a smaller step shrinks it.");
  say(Cause::variance,
      "For {}, most of the final error is variance over the seeds. A larger batch, a smaller or "
      "decaying step, or a longer tail to average lowers it.");
}

void describe_predictions(const Result& result, Sentences& out) {
  double lowest = infinity, highest = 0;
  for (const AgentResult& agent : result.agents) {
    if (cause_of_error(agent) != Cause::variance) continue;
    const Sampled& sampled = *agent.sampled;
    if (!(sampled.predicted_mse > 0 && sampled.split.twin < 0.01 * sampled.predicted_mse)) continue;
    if (!sampled.prediction_note.empty()) continue;
    lowest = std::min(lowest, sampled.mse / sampled.predicted_mse);
    highest = std::max(highest, sampled.mse / sampled.predicted_mse);
  }
  if (lowest > highest) return;
  const std::string low = fmt::format("{:.2f}", lowest), high = fmt::format("{:.2f}", highest);
  out.push_back(fmt::format(
      "Where the twin has arrived, the measured mse is {} times the floor that the model predicts.",
      low == high ? low : low + " to " + high));
}

void describe_ranking(const Ranking& ranking, Sentences& out) {
  if (ranking.order.size() < 2) return;
  const Rank &best = ranking.order[0], &second = ranking.order[1];
  std::string sentence = fmt::format("By {}, {} ranks first with {:.3g}", ranking.measure,
                                     best.agent, best.score.value);
  if (!best.tied_with.empty()) {
    sentence += ", but these seeds cannot tell it from " + listed(best.tied_with);
  } else if (second.diverged > best.diverged) {
    sentence += "; every other agent loses more seeds";
  } else if (!(second.behind_best.low > 0)) {
    sentence += fmt::format(", ahead of {} on every seed", second.agent);
  } else {
    sentence +=
        fmt::format(", ahead of {} by {:.3g} (95% interval {:.3g} to {:.3g})", second.agent,
                    second.behind_best.value, second.behind_best.low, second.behind_best.high);
  }
  out.push_back(sentence + ".");
}

void describe_certificates(const Result& result, Sentences& out) {
  const auto say = [&](Verdict verdict, std::string_view sentence) {
    const auto test = [&](const AgentResult& a) {
      return a.certificate && a.certificate->verdict == verdict;
    };
    say_of(result, test, sentence, out);
  };
  say(Verdict::stable, "The twin is certified to converge from every start for {}.");
  if (result.command != "certify") return;
  say(Verdict::unstable,
      "Some sequence of policies is unstable for {}, which proves nothing about a particular run.");
  say(Verdict::undecided, "The bounds leave stability undecided for {}.");
}

void describe_family(const Certificate& family, Sentences& out) {
  const char* meaning = family.verdict == Verdict::stable     ? "every long product tends to 0"
                        : family.verdict == Verdict::unstable ? "some product does not tend to 0"
                                                              : "stability is undecided";
  out.push_back(fmt::format("The joint spectral radius lies between {:.6g} and {:.6g}: {}.",
                            family.lower, family.upper, meaning));
}

}  // namespace

std::vector<std::string> findings(const Result& result) {
  Sentences out;
  if (result.certificate) describe_family(*result.certificate, out);
  if (result.fixed_point) describe_fixed_point(*result.fixed_point, out);
  describe_divergence(result, out);
  describe_twins(result, out);
  describe_causes(result, out);
  describe_predictions(result, out);
  if (result.ranking) describe_ranking(*result.ranking, out);
  describe_certificates(result, out);
  return out;
}

}  // namespace qtarget::detail
