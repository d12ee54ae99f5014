#include "results/findings.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "results/derived.hpp"
#include "results/layout.hpp"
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

/// A predicted bias is worth a sentence from this share of the predicted mse on.
constexpr double notable_bias_share = 0.2;

using Figure = std::function<double(const AgentResult&)>;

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

bool stability_is(const AgentResult& agent, Stability stability) {
  return agent.certificate && stability_of(*agent.certificate) == stability;
}

/// Whether the model predicts the agent's error, and gives no reason to doubt it.
bool has_sound_prediction(const AgentResult& agent) {
  return agent.prediction && std::isfinite(agent.prediction->mse) && agent.prediction->note.empty();
}

/// Whether an mse is above 10⁻⁹ of the error that the twin began with, and so more than rounding.
bool is_above_rounding(const AgentResult& agent, double mse) {
  const Record* first = first_record(agent);
  return first != nullptr &&
         mse > vanished_mse_share *
                   std::pow(std::fmax(first->twin_error, agent.curve.back().twin_norm), 2);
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
  Findings(const Result& result, const ModelFacts& model)
      : result_(result), model_(model), weighted_(leads_with_weighted_error(result)) {}

  std::vector<std::string> all() && {
    if (result_.certificate) describe_family(*result_.certificate);
    if (weighted_) describe_weighted_errors();
    if (result_.fixed_point) describe_fixed_point(*result_.fixed_point);
    describe_divergence();
    describe_twins();
    describe_final_errors();
    describe_predictions();
    describe_floors();
    if (result_.ranking) describe_ranking(*result_.ranking);
    describe_certificates();
    if (result_.command == "certify") describe_missing_guarantees();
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
    add(fmt::format(fmt::runtime(sentence), named_among(names, result_.agents.size())));
  }

  /// The same for the agents whose figure is finite. The range of those figures, each written by
  /// `format`, takes the place of the word RANGE.
  void add_with_range(const Figure& figure, std::string_view format, std::string sentence) {
    double lowest = infinity, highest = -infinity;
    for (const AgentResult& agent : result_.agents) {
      if (!std::isfinite(figure(agent))) continue;
      lowest = std::min(lowest, figure(agent));
      highest = std::max(highest, figure(agent));
    }
    const std::string low = fmt::format(fmt::runtime(format), lowest),
                      high = fmt::format(fmt::runtime(format), highest);
    constexpr std::string_view place = "RANGE";
    sentence.replace(sentence.find(place), place.size(), low == high ? low : low + " to " + high);
    add_for_agents([&](const auto& a) { return std::isfinite(figure(a)); }, sentence);
  }

  bool is_running_away(const AgentResult& agent) const {
    const Rank* rank = rank_in(result_, agent);
    return rank != nullptr && rank->runs_away;
  }

  /// Whether the seeds' final error is more than rounding, and there is no reason to doubt it.
  bool has_sound_measurement(const AgentResult& agent) const {
    return agent.sampled && !has_diverged_seeds(agent) && !has_interval_note(agent) &&
           !is_running_away(agent) && !error_vanishes(agent);
  }

  /// The term of the split that is over half of the mse. A negative cross term can lift several
  /// terms that high, so it must also outweigh the other two together.
  Term dominant_term(const AgentResult& agent) const {
    if (!has_sound_measurement(agent)) return Term::none;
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

  void describe_weighted_errors() {
    add(fmt::format(
        "G is badly conditioned (its condition number is {:.2g}), so ‖θ̄ − θ*‖ can be ruled by "
        "directions that the samples hardly touch. The weighted error, in units of Q, comes first.",
        result_.problem->condition_number));
    const bool sampled = result_.agents.front().sampled.has_value();
    add_with_range(
        [](const auto& a) {
          return (a.sampled ? has_diverged_seeds(a) : twin_diverged(a)) ? unknown
                                                                        : final_weighted_error(a);
        },
        "{:.3g}",
        fmt::format("For {{}}, the {}weighted error at the end is RANGE.",
                    sampled ? "" : "twin's "));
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
    if (model_.fixed_point_is_optimal)
      return fmt::format("; its Q-values are {}", exact_q_name(result_));
    if (!(point.approximation_error > 0 && point.approximation_error < infinity)) return "";
    return fmt::format("; its Q-values miss {} by {:.3g} (root mean square)", exact_q_name(result_),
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
        [](const auto& a) { return (!a.reference || twin_unconverged(a)) && locally_unstable(a); },
        result_.problem && !has_max(result_)
            ? "For {}, the twin is unstable at its fixed point: its local rate is above 1."
            : "For {}, the twin is unstable under a greedy policy of the fixed point: its local "
              "rate is above 1.");
  }

  /// The twin's squared weighted error at the end, as a share of the seeds'. NaN where the two
  /// cannot be compared.
  double twin_share_of_weighted_error(const AgentResult& agent) const {
    if (!weighted_ || !has_sound_measurement(agent) || agent.curve.empty()) return unknown;
    return std::pow(agent.curve.back().twin_weighted_error / final_weighted_error(agent), 2);
  }

  void describe_final_errors() {
    add_for_agents(error_vanishes, "The error falls below 10⁻⁹ of its first value for {}.");
    add_for_agents([&](const auto& a) { return has_interval_note(a) && !is_running_away(a); },
                   fmt::format("For {{}}, the interval of the {0} is not to be trusted, and the "
                               "true {0} may be far larger.",
                               weighted_ ? "error" : "mse"));
    // At a share of 2 or more, the sampling changes the squared error by as much as is left of it.
    add_for_agents(
        [&](const auto& a) {
          const double share = twin_share_of_weighted_error(a);
          return 2 * share > 1 && share < 2;
        },
        "For {}, the twin ends with about as much weighted error as the seeds, so most of it does "
        "not come from noise.");
    add_for_agents([&](const auto& a) { return 2 * twin_share_of_weighted_error(a) < 1; },
                   "For {}, most of the squared weighted error comes from sampling: the twin ends "
                   "with under half of it.");

    // The split is of the mse alone, which must be named where another error comes first.
    const auto add_for_term = [&](Term term, std::string_view words) {
      add_for_agents(
          [&](const auto& a) { return dominant_term(a) == term; },
          fmt::format("For {{}}, most of the final {} is {}.", weighted_ ? "mse" : "error", words));
    };
    if (!weighted_) add_for_term(Term::twin, "the twin's own, and so does not come from noise");
    add_for_term(Term::bias, "bias: the seeds' mean has left the twin");
    add_for_term(Term::variance, "variance over the seeds");
  }

  /// The error that the outputs lead with, or NaN where there is no sound prediction of it.
  double predicted_error(const AgentResult& agent) const {
    if (!has_sound_prediction(agent) || !is_above_rounding(agent, agent.prediction->mse))
      return unknown;
    return weighted_ ? agent.prediction->weighted_error : std::sqrt(agent.prediction->mse);
  }

  /// The predicted bias as a percentage of the predicted mse, or NaN where that is small. A
  /// negative cross term can make the bias larger than the mse, and it is then no share of it.
  double predicted_bias_percentage(const AgentResult& agent) const {
    if (std::isnan(predicted_error(agent)) || has_diverged_seeds(agent)) return unknown;
    const double share = agent.prediction->bias / agent.prediction->mse;
    return share >= notable_bias_share && share <= 1 ? 100 * share : unknown;
  }

  void describe_predictions() {
    const std::string error = weighted_ ? "weighted error" : "rms error";
    add_with_range(
        [&](const auto& a) { return a.sampled ? unknown : predicted_error(a); }, "{:.3g}",
        "For {}, the model predicts that a sampled run's " + error + " at the end is RANGE.");
    add_with_range(
        [&](const auto& a) {
          if (!has_sound_measurement(a)) return unknown;
          return (weighted_ ? final_weighted_error(a) : std::sqrt(a.sampled->mse)) /
                 predicted_error(a);
        },
        "{:.2f}",
        "For {}, the measured " + error + " is RANGE times what the model alone predicts.");
    add_with_range(
        [&](const auto& a) { return predicted_bias_percentage(a); }, "{:.0f}%",
        fmt::format("For {{}}, the model predicts that bias{} makes up RANGE of the final mse.",
                    has_max(result_) ? ", such as that of the max over noisy Q-values," : ""));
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
    std::optional<std::size_t> best;
    for (std::size_t k = 0; k < result_.agents.size(); ++k) {
      if (!has_settled_at_floor(result_.agents[k])) continue;
      if (!best || result_.agents[k].sampled->mse < result_.agents[*best].sampled->mse) best = k;
    }
    if (!best) return;
    add_with_range(
        [&](const auto& a) {
          return has_settled_at_floor(a) ? a.sampled->mse / a.sampled->predicted_mse : unknown;
        },
        "{:.2f}", "For {}, the measured mse is RANGE times the floor that the model predicts.");
    add(advice_on_floor(result_, *best, model_));
  }

  void describe_ranking(const Ranking& ranking) {
    if (ranking.order.size() < 2) return;
    const Rank& best = ranking.order.front();
    if (best.runs_away)
      return add("Every agent loses seeds or runs away, so none is named the best.");

    add(fmt::format("{}, by {}, {}.", condition_of_ranking(result_),
                    score_name(ranking.measure, ranking.over),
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
    const bool further =
        ends_further_away(named(best), weighted_ ? &Record::weighted_error : &Record::mse);
    return fmt::format("{}, ahead of {} {}{}", first, second.agent, lead,
                       further ? ", though its error ends larger than it began" : "");
  }

  void describe_certificates() {
    add_for_agents(
        [](const auto& a) { return verdict_is(a, Verdict::stable) && !twin_diverged(a); },
        "The twin is certified to converge from every start for {}.");
    add_for_agents(
        [](const auto& a) { return verdict_is(a, Verdict::stable) && twin_diverged(a); },
        "For {}, the twin passes the limit for divergence although it is certified. A certificate "
        "lets the error grow before it falls, and with `growth` it is about the long periods "
        "only.");
    add_for_agents(
        [](const auto& a) { return stability_is(a, Stability::near_fixed_point); },
        "For {}, the twin is stable near its fixed point, but has no guarantee from other starts.");
    if (result_.command == "certify") return;
    add_for_agents(
        [](const auto& a) {
          return verdict_is(a, Verdict::undecided) &&
                 (!a.certificate->tried() || std::isfinite(a.certificate->upper)) &&
                 !stability_is(a, Stability::locally_unstable) && !twin_diverged(a);
        },
        "For {}, this run did not settle whether there is a guarantee from every start; `qtarget "
        "certify` spends longer on it.");
  }

  void describe_missing_guarantees() {
    add_for_agents([](const auto& a) { return verdict_is(a, Verdict::unstable); },
                   result_.problem && !has_max(result_)
                       ? "The mean update is unstable for {}: its error grows from some starts."
                       : "Some sequence of policies is unstable for {}, which proves nothing about "
                         "a particular run.");
    const auto bounded = [](const auto& a) { return !std::isnan(a.certificate->lower); };
    add_for_agents([&](const auto& a) { return verdict_is(a, Verdict::undecided) && bounded(a); },
                   "The bounds leave stability undecided for {}.");
    add_for_agents([&](const auto& a) { return verdict_is(a, Verdict::undecided) && !bounded(a); },
                   "There is no certificate for {}; its note gives the reason.");
  }

  const Result& result_;
  const ModelFacts& model_;
  bool weighted_;  ///< Whether the weighted error is the one to speak of.
  std::vector<std::string> sentences_;
};

}  // namespace

std::vector<std::string> findings(const Result& result, const ModelFacts& model) {
  return Findings(result, model).all();
}

}  // namespace qtarget::detail
