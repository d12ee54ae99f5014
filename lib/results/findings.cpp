#include "results/findings.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "results/remedies.hpp"
#include "statistics/growth.hpp"

namespace qtarget::detail {
namespace {

/// An error has vanished once its mse is this share of the first, which is 10⁻⁹ in the error
/// itself.
constexpr double vanished_mse_share = 1e-18;

/// The twin's squared error is negligible below this share of the predicted floor. The measured mse
/// can then be compared with the floor.
constexpr double negligible_share_of_floor = 0.01;

/// This share of a number is at least half a unit of its sixth digit. A bound that is widened by it
/// is still a bound when it is printed with six digits.
constexpr double six_digit_rounding = 5e-6;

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
bool has_diverged_seeds(const AgentResult& agent) {
  return agent.sampled && agent.sampled->diverged > 0;
}
bool has_interval_note(const AgentResult& agent) {
  return agent.sampled && agent.sampled->interval_note;
}
bool verdict_is(const AgentResult& agent, Verdict verdict) {
  return agent.certificate && agent.certificate->verdict == verdict;
}

/// Whether the root mean square error ends below 10⁻⁹ of its first value.
bool error_vanishes(const AgentResult& agent) {
  const Record* first = first_record(agent);
  return agent.sampled && !has_diverged_seeds(agent) && first != nullptr &&
         agent.sampled->mse < vanished_mse_share * first->mse;
}

/// Collects the sentences. One sentence names all the agents that it holds for, so that their
/// number does not grow with a sweep.
class Findings {
 public:
  Findings(const Result& result, const ModelFacts& model) : result_(result), model_(model) {}

  std::vector<std::string> all() && {
    if (result_.certificate) describe_family(*result_.certificate);
    if (result_.fixed_point) describe_fixed_point(*result_.fixed_point);
    describe_divergence();
    describe_twins();
    describe_final_errors();
    describe_floors();
    if (result_.ranking) describe_ranking(*result_.ranking);
    describe_certificates();
    return std::move(sentences_);
  }

 private:
  enum class Term { none, twin, bias, variance };

  void add(std::optional<std::string> sentence) {
    if (sentence) sentences_.push_back(std::move(*sentence));
  }

  /// Adds the sentence if any agent meets the precondition, with their names in place of its {}.
  void add_for_agents(const std::function<bool(const AgentResult&)>& precondition,
                      std::string_view sentence) {
    std::vector<std::string> names;
    for (const AgentResult& agent : result_.agents) {
      if (precondition(agent)) names.push_back(agent.name);
    }
    if (names.empty()) return;
    const bool every = names.size() == result_.agents.size() && names.size() > 1;
    add(fmt::format(fmt::runtime(sentence), every ? "every agent" : listed(names)));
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
  Term dominant_term(const AgentResult& agent) const {
    if (!agent.sampled || has_diverged_seeds(agent) || has_interval_note(agent) ||
        is_running_away(agent) || error_vanishes(agent)) {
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

  void describe_family(const Certificate& family) {
    const char* meaning = family.verdict == Verdict::stable     ? "every long product tends to 0"
                          : family.verdict == Verdict::unstable ? "some product does not tend to 0"
                                                                : "stability is undecided";
    add(fmt::format("The joint spectral radius lies between {:.6g} and {:.6g}: {}.",
                    family.lower * (1 - six_digit_rounding),
                    family.upper * (1 + six_digit_rounding), meaning));
  }

  void describe_fixed_point(const FixedPoint& point) {
    if (point.status == FixedPointStatus::none) {
      add("No fixed point θ* exists.");
    } else if (point.status == FixedPointStatus::not_found) {
      add("No fixed point θ* was found, though one may exist.");
    } else if (point.continuum) {
      add("The fixed points are not isolated: there are infinitely many, and the summary lists "
          "only some of them.");
    } else if (point.status == FixedPointStatus::several) {
      add(fmt::format("{} fixed points were found, and each error is to the nearest.",
                      point.all.size()));
    } else {
      add(fmt::format("{}{}.",
                      point.status == FixedPointStatus::unique
                          ? "The fixed point θ* is unique"
                          : "A fixed point θ* was found, though there may be others",
                      distance_from_optimum(point)));
    }
    add_for_agents(
        [](const auto& a) { return a.fixed_point.has_value(); },
        "For {}, errors and certificates refer to the agent's own fixed point, and not to θ*.");
  }

  std::string distance_from_optimum(const FixedPoint& point) const {
    if (model_.fixed_point_is_optimal) return "; its Q-values are Q*";
    if (!(point.approximation_error > 0 && point.approximation_error < infinity)) return "";
    return fmt::format("; its Q-values miss Q* by {:.3g} (root mean square)",
                       point.approximation_error);
  }

  void describe_divergence() {
    add_for_agents([](const auto& a) { return has_diverged_seeds(a) && twin_diverged(a); },
                   "Seeds diverge for {}, and so does the twin, which has no noise.");
    add_for_agents([](const auto& a) { return has_diverged_seeds(a) && twin_converged(a); },
                   "Seeds diverge for {}, though the twin converges.");
    add_for_agents(
        [](const auto& a) {
          return has_diverged_seeds(a) && !twin_diverged(a) && !twin_converged(a);
        },
        "Seeds diverge for {}.");
    add_for_agents(
        [&](const auto& a) { return !has_diverged_seeds(a) && is_running_away(a); },
        "The weights run away for {}, though no seed has yet passed the limit for divergence.");
    if (!model_.unstable_in_mean_square.empty()) {
      add(advice_on_instability(result_, model_.unstable_in_mean_square.front(), model_));
    }
  }

  void describe_twins() {
    add_for_agents([](const auto& a) { return !has_diverged_seeds(a) && twin_diverged(a); },
                   "The twin diverges for {}.");
    add_for_agents([](const auto& a) { return !a.sampled && twin_converged(a); },
                   "The twin converges for {}.");
    add_for_agents(twin_error_grows,
                   "The twin ends over ten times as far from the fixed point as it began, for {}.");
    add_for_agents(
        [](const auto& a) { return !a.sampled && twin_unconverged(a) && !twin_error_grows(a); },
        "The twin has not converged by the end for {}.");
    add_for_agents(
        [](const auto& a) { return twin_unconverged(a) && locally_unstable(a); },
        "For {}, the twin is unstable under the greedy policy of the fixed point: its local rate "
        "is above 1.");
  }

  void describe_final_errors() {
    add_for_agents(error_vanishes, "The error falls below 10⁻⁹ of its first value for {}.");
    add_for_agents(
        [&](const auto& a) { return has_interval_note(a) && !is_running_away(a); },
        "For {}, the interval of the mse is not to be trusted, and the true mse may be far "
        "larger.");
    add_for_agents(
        [&](const auto& a) { return dominant_term(a) == Term::twin; },
        "For {}, most of the final error is the twin's own, and so does not come from noise.");
    add_for_agents([&](const auto& a) { return dominant_term(a) == Term::bias; },
                   "For {}, most of the final error is bias: the seeds' mean has left the twin.");
    add_for_agents([&](const auto& a) { return dominant_term(a) == Term::variance; },
                   "For {}, most of the final error is variance over the seeds.");
  }

  /// Whether the error is mostly variance, the predicted floor is reliable, and the twin's own
  /// error is negligible beside it.
  bool has_settled_at_floor(const AgentResult& agent) const {
    return dominant_term(agent) == Term::variance && agent.sampled->prediction_note.empty() &&
           agent.sampled->split.twin < negligible_share_of_floor * agent.sampled->predicted_mse;
  }

  /// Compares the measured errors with the predicted floors. Advice on lowering a floor needs the
  /// model to be solved again, so it is given only for the best of the agents that have settled.
  void describe_floors() {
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
    add_for_agents([&](const auto& a) { return has_settled_at_floor(a); },
                   "For {}, the measured mse is " + (low == high ? low : low + " to " + high) +
                       " times the floor that the model predicts.");
    add(advice_on_floor(result_, *best, model_));
  }

  void describe_ranking(const Ranking& ranking) {
    if (ranking.order.size() < 2) return;
    const Rank& best = ranking.order.front();
    if (best.runs_away)
      return add("Every agent loses seeds or runs away, so none is named the best.");

    const auto unequal = [&](const auto& a) {
      return a.sampled->samples != result_.agents.front().sampled->samples;
    };
    const bool unequal_samples = std::any_of(result_.agents.begin(), result_.agents.end(), unequal);
    add(fmt::format("At these settings{}, by {}, {}.",
                    unequal_samples ? " and at unequal samples" : "", ranking.measure,
                    comparison_with_second(best, ranking.order[1])));
  }

  std::string comparison_with_second(const Rank& best, const Rank& second) const {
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
        second.behind_best.low > 0 && !has_interval_note(named(second))
            ? fmt::format("by {:.3g} (95% interval {:.3g} to {:.3g})", second.behind_best.value,
                          second.behind_best.low, second.behind_best.high)
            : "on every seed";
    return fmt::format(
        "{}, ahead of {} {}{}", first, second.agent, lead,
        ends_further_away(named(best)) ? ", though its error ends larger than it began" : "");
  }

  void describe_certificates() {
    add_for_agents(
        [](const auto& a) { return verdict_is(a, Verdict::stable) && !twin_diverged(a); },
        "The twin is certified to converge from every start for {}.");
    if (result_.command != "certify") return;
    add_for_agents(
        [](const auto& a) { return verdict_is(a, Verdict::unstable); },
        "Some sequence of policies is unstable for {}, which proves nothing about a particular "
        "run.");
    const auto bounded = [](const auto& a) { return !std::isnan(a.certificate->lower); };
    add_for_agents([&](const auto& a) { return verdict_is(a, Verdict::undecided) && bounded(a); },
                   "The bounds leave stability undecided for {}.");
    add_for_agents([&](const auto& a) { return verdict_is(a, Verdict::undecided) && !bounded(a); },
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
