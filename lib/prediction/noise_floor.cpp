#include "prediction/noise_floor.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "prediction/near_ties.hpp"
#include "prediction/period_moments.hpp"

namespace qtarget::detail {
namespace {

/// Up to this many multiplications, the series is summed to full precision. Work is counted in
/// multiplications so that results do not depend on the machine's speed.
constexpr double ample_work = 3e7;
/// The most multiplications that one series may take.
constexpr double most_work = 1.2e9;
/// The largest pairs × rank², which is about the cost of one term.
constexpr double largest_table = 2e7;

/// The largest rank for a rule that copies its online weights to the target at each boundary.
constexpr Index most_rank_of_target = 200;

/// A growing series has no sum, and it only matters that its ratio is above 1. So the change in the
/// ratio, relative to its distance from 1, may be this many times the tolerances below.
constexpr double ratio_change_allowance = 100;

/// The relative change in the sum at which it stops, while it has taken less than `ample_work`.
constexpr double full_precision = 1e-12;

/// The relative change at which it stops after that.
constexpr double reduced_precision = 1e-4;

/// The relative change that is still accepted if the work runs out first.
constexpr double acceptable_precision = 5e-3;

/// A direction whose noise is below this share of the largest may not show in the series in time.
constexpr double least_excitation = 1e-6;

/// A period is cut into as many segments as lets this many terms fit in `ample_work`.
constexpr double terms_in_ample_work = 4;

/// However costly they are, a long period gets this many segments.
constexpr double fewest_segments = 3.0;

/// More segments than this gain no useful accuracy.
constexpr double most_segments = 128.0;

/// The reason why a problem is too large for a prediction, or an empty string.
std::string too_large(const Projection& projection, const LinearRule& rule) {
  // Other rules carry two vectors across a boundary, which doubles the size of their equation.
  const Index most_rank = copies_target(rule) ? most_rank_of_target : most_rank_of_target / 2;
  const double rank = projection.rank();
  if (rank > most_rank) {
    return fmt::format("the features have rank {}, and this agent's floor is solved up to rank {}",
                       rank, most_rank);
  }
  if (const double table = projection.model().pairs() * rank * rank; table > largest_table) {
    return fmt::format("pairs × rank² is {:.3g}, and the floor is solved up to {:.3g}", table,
                       largest_table);
  }
  return "";
}

/// The sum of the Neumann series for one source of noise.
struct NeumannSum {
  Matrix target;  ///< The covariance of θ̄.
  /// The ratio of one term to the one before. It is below 1 if the sum is finite.
  double ratio = 0;
  bool settled = false;
};

/// The largest variance along an eigenvector of G, in units of its eigenvalue. A sum in place of
/// the largest would hide one unstable weight among many stable ones.
double noise_size(const PeriodMoments::Noise& noise, const Vector& gram) {
  Vector total = Vector::Zero(gram.size());
  for (const Matrix& covariance : noise) total += covariance.diagonal();
  return largest_magnitude(span_of(total.cwiseQuotient(gram)));
}

/// Sums the series. As in power iteration, the ratio of successive terms soon settles, so the
/// remaining terms are added as a geometric series. Each term is scaled to size 1, so that growing
/// terms cannot overflow.
NeumannSum sum_neumann_series(const PeriodMoments& moments, const Matrix& source,
                              const Vector& gram, const std::function<void()>& poll) {
  PeriodMoments::Noise noise = moments.at_every_update(source);
  Matrix sum = 0 * source;
  NeumannSum series{sum};
  double scale = 1, size = noise_size(noise, gram), last_change = infinity;
  for (double work = 0; work < most_work && size > 0; work += moments.cost()) {
    if (poll) poll();
    for (Matrix& covariance : noise) covariance /= size;
    scale *= size;
    PeriodMoments::Term term = moments.propagate(noise);
    noise = std::move(term.induced_noise);
    size = noise_size(noise, gram);
    if (!std::isfinite(size)) return {sum, infinity, true};

    sum += scale * term.target;
    double change = std::abs(size - series.ratio) / std::abs(size - 1) / ratio_change_allowance;
    if (size < 1) {
      const Matrix estimate = sum + (scale * size / (1 - size)) * term.target;
      change = (estimate - series.target).norm() / estimate.norm();
      series.target = estimate;
    }
    series.ratio = size;
    // Two small changes in a row, since one may be chance.
    const double recent = std::max(std::exchange(last_change, change), change);
    series.settled = recent < acceptable_precision;
    if (recent < (work < ample_work ? full_precision : reduced_precision)) break;
  }
  series.settled = series.settled || size == 0;
  return series;
}

NoiseFloor unstable_in_mean_square() {
  return {.note = NoiseFloor::unstable_note,
          .warnings = {"the twin is stable at θ*, but the sampled agent is not stable in mean "
                       "square"}};
}

/// Whether a noise with this covariance excites every direction, so that its series would reveal
/// any unstable one.
bool has_full_rank(const Matrix& covariance) {
  const Vector values = symmetric_eigen(covariance).values;
  return values[0] > least_excitation * values[values.size() - 1];
}

}  // namespace

NoiseFloor noise_floor(const Projection& projection, const Vector& fixed_point,
                       const LinearRule& rule, const Clock& clock, Count batch,
                       const std::function<void()>& poll) {
  if (projection.rank() == 0) return {.mse = 0};
  if (auto reason = too_large(projection, rule); !reason.empty()) return {.note = reason};

  const UpdateNoise update(projection, fixed_point, rule, batch);
  const auto segments = static_cast<Count>(
      std::clamp(ample_work / terms_in_ample_work / update.cost(), fewest_segments, most_segments));
  const PeriodMoments moments(update, rule, clock, segments);
  if (!moments.stable_in_mean()) return {.note = "the agent's mean is not stable at θ*"};
  if (!moments.period_has_variance()) return unstable_in_mean_square();

  const Vector& gram = projection.gram().eigenvalues();
  const Matrix additive = update.additive();
  if (!has_full_rank(additive)) {
    const NeumannSum probe = sum_neumann_series(moments, gram.asDiagonal(), gram, poll);
    if (probe.settled && probe.ratio >= 1) return unstable_in_mean_square();
  }
  const NeumannSum series = sum_neumann_series(moments, additive, gram, poll);
  if (!series.settled)
    return {.note = "the iteration for the floor did not settle within its budget"};
  if (series.ratio >= 1) return unstable_in_mean_square();

  NoiseFloor floor{.mse = series.target.trace()};
  if (auto warning = near_tie_warning(projection, fixed_point, update.ridge(), series.target)) {
    floor.note = "near-ties between actions may put the error above it";
    floor.warnings.push_back(std::move(*warning));
  }
  return floor;
}

}  // namespace qtarget::detail
