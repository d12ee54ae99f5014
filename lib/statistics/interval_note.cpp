#include "statistics/interval_note.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <boost/math/special_functions/beta.hpp>
#include <cmath>
#include <functional>
#include <numeric>

#include "statistics/growth.hpp"
#include "statistics/moments.hpp"
#include "statistics/rounding.hpp"

namespace qtarget::detail {
namespace {

using Note = std::optional<std::string>;

/// The level of each of the tests for a few dominant seeds. There are at most four of them.
constexpr double dominance_level = 0.03;

/// Another estimate of the mse must pass the interval's upper end by this factor to count against
/// it. With many seeds the interval is narrower than those estimates are accurate.
constexpr double contradiction_factor = 1.25;

/// Cochran's test for an outlying variance, extended to the largest few. The heaviest tail that a
/// Gaussian error can give is χ² with one degree of freedom. The share of k given seeds out of n is
/// then Beta(k/2, (n − k)/2), and Bonferroni's bound covers the choice of the k largest.
double dominance_p_value(double share, std::size_t largest, std::size_t seeds) {
  const auto k = static_cast<double>(largest), n = static_cast<double>(seeds);
  double choices = 1;
  for (double chosen = 0; chosen < k; ++chosen) choices *= (n - chosen) / (chosen + 1);
  namespace policies = boost::math::policies;
  return choices * boost::math::ibetac(k / 2, (n - k) / 2, std::min(share, 1.0),
                                       policies::policy<policies::promote_double<false>>());
}

Note few_seeds_dominate(std::vector<double> squared_errors, std::string_view measure) {
  if (squared_errors.empty()) return std::nullopt;
  // The largest 1, 2, 4 and 8 errors are tested. With very many seeds a small share can be
  // significant and yet do the interval no harm, so they must also carry a large part of the sum.
  constexpr std::size_t most_dominant = 8;
  constexpr double least_share = 1.0 / 3;
  const std::size_t seeds = squared_errors.size();
  std::sort(squared_errors.begin(), squared_errors.end(), std::greater());
  std::partial_sum(squared_errors.begin(), squared_errors.end(), squared_errors.begin());
  for (std::size_t k = 1; k <= std::clamp<std::size_t>(seeds / 2, 1, most_dominant); k *= 2) {
    const double share = squared_errors[k - 1] / squared_errors.back();
    if (!(share > least_share) || dominance_p_value(share, k, seeds) > dominance_level) continue;
    return fmt::format("{} of the {} seeds {} {:.0f}% of the squared {}", k, seeds,
                       k == 1 ? "carries" : "carry", std::floor(100 * share), measure);
  }
  return std::nullopt;
}

/// The predicted floor is a steady state, so it applies only once the initial error has decayed.
bool has_reached_steady_state(const AgentResult& agent) {
  // Once this share of the initial error is left, the variance is within a tenth of its limit.
  constexpr double remaining_share = 0.3;
  const auto boundaries = static_cast<double>(agent.sampled->boundaries);
  if (agent.certificate && std::pow(agent.certificate->local_rate, boundaries) < remaining_share) {
    return true;
  }
  const Record* first = first_record(agent);
  return first != nullptr && agent.reference &&
         agent.reference->error < remaining_share * first->twin_error;
}

Note model_predicts_more(const AgentResult& agent) {
  const Sampled& sampled = *agent.sampled;
  if (!sampled.prediction_note.empty() || !has_reached_steady_state(agent) ||
      !(sampled.predicted_mse > contradiction_factor * sampled.mse_high)) {
    return std::nullopt;
  }
  return fmt::format("the model predicts an mse of {:.3g}, and the interval ends at {:.3g}",
                     sampled.predicted_mse, sampled.mse_high);
}

/// Tests whether the later half of the curve averages more than the final interval allows, which
/// shows rare events that the last record missed. A curve that is still falling is rightly above
/// its end, so the average starts at the first record that is no higher than the interval.
Note earlier_records_show_more(const AgentResult& agent) {
  const double upper_end = agent.sampled->mse_high;
  Moments since_arrival;
  for (std::size_t k = agent.curve.size() / 2; k < agent.curve.size(); ++k) {
    const double mse = agent.curve[k].mse;
    if (since_arrival.count() > 0 || mse <= upper_end) since_arrival.add(mse);
  }
  if (!(since_arrival.mean() > contradiction_factor * upper_end)) return std::nullopt;
  return fmt::format(
      "the mse averages {:.3g} over the last {} records, and the interval ends at {:.3g}",
      since_arrival.mean(), since_arrival.count(), upper_end);
}

}  // namespace

Note interval_note(const AgentResult& agent, std::vector<double> squared_errors,
                   bool unstable_in_mean_square, std::vector<double> squared_weighted_errors) {
  const Sampled& sampled = *agent.sampled;
  if (std::isnan(sampled.mse_high)) return std::nullopt;
  if (sampled.diverged > 0) {
    return fmt::format("it leaves out the {} of {} seeds that diverged", sampled.diverged,
                       sampled.seeds);
  }
  if (unstable_in_mean_square) return "the model says that the agent is not stable in mean square";
  const double rounding = rounding_of_weights * agent.curve.back().norm_mean;
  if (std::sqrt(std::fmax(sampled.mse, sampled.predicted_mse)) <= rounding) return std::nullopt;
  if (Note note = few_seeds_dominate(std::move(squared_errors), "error")) return note;
  if (Note note = few_seeds_dominate(std::move(squared_weighted_errors), "weighted error"))
    return note;
  if (Note note = model_predicts_more(agent)) return note;
  return earlier_records_show_more(agent);
}

}  // namespace qtarget::detail
