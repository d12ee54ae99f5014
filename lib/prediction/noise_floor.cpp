#include "prediction/noise_floor.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "prediction/near_ties.hpp"
#include "prediction/period_moments.hpp"

namespace qtarget::detail {
namespace {

/// Work is counted in multiplications, so that results do not depend on the machine's speed.
constexpr double ample_work = 3e7;  ///< Up to here the sum is taken to full precision.
constexpr double most_work = 1.2e9;
constexpr double largest_table = 2e7;  ///< Of pairs × rank².

std::string too_large(const Projection& projection, const LinearRule& rule) {
  const Index most_rank = copies_target(rule) ? 200 : 100;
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

/// The sum of a noise's echoes.
struct Series {
  Matrix target;
  double gain = 0;  ///< The factor from one echo to the next: below 1 where the sum is finite.
  bool settled = false;
};

/// The largest variance along an eigenvector of G, in units of its eigenvalue. A sum in place of
/// the largest would hide one unstable weight among many stable ones.
double loudness(const PeriodMoments::Noise& noise, const Vector& gram) {
  Vector total = Vector::Zero(gram.size());
  for (const Matrix& covariance : noise) total += covariance.diagonal();
  return largest_magnitude(span_of(total.cwiseQuotient(gram)));
}

/// The echoes soon shrink by a steady factor, so the rest of the sum is taken as geometric. Each
/// is scaled to loudness 1, so that growing ones cannot overflow.
Series sum_echoes(const PeriodMoments& cycle, const Matrix& source, const Vector& gram,
                  const std::function<void()>& poll) {
  PeriodMoments::Noise noise = cycle.at_every_update(source);
  Matrix sum = 0 * source;
  Series series{sum};
  double scale = 1, size = loudness(noise, gram), last_change = infinity;
  for (double work = 0; work < most_work && size > 0; work += cycle.cost()) {
    if (poll) poll();
    for (Matrix& covariance : noise) covariance /= size;
    scale *= size;
    PeriodMoments::Response response = cycle.respond(noise);
    noise = std::move(response.echo);
    size = loudness(noise, gram);
    if (!std::isfinite(size)) return {sum, infinity, true};

    sum += scale * response.target;
    double change = std::abs(size - series.gain) / std::abs(size - 1) / 100;
    if (size < 1) {
      const Matrix estimate = sum + (scale * size / (1 - size)) * response.target;
      change = (estimate - series.target).norm() / estimate.norm();
      series.target = estimate;
    }
    series.gain = size;
    // Two small changes in a row, since one may be chance.
    const double recent = std::max(std::exchange(last_change, change), change);
    series.settled = recent < 5e-3;
    if (recent < (work < ample_work ? 1e-12 : 1e-4)) break;
  }
  series.settled = series.settled || size == 0;
  return series;
}

NoiseFloor unstable_in_mean_square() {
  return {.note = NoiseFloor::unstable_note,
          .warnings = {"the twin is stable at θ*, but the sampled agent is not stable in mean "
                       "square"}};
}

/// Whether a covariance stirs every direction, so that any unstable one would show.
bool has_full_rank(const Matrix& covariance) {
  const Vector values = symmetric_eigen(covariance).values;
  return values[0] > 1e-6 * values[values.size() - 1];
}

}  // namespace

NoiseFloor noise_floor(const Projection& projection, const Vector& fixed_point,
                       const LinearRule& rule, const Clock& clock, Count batch,
                       const std::function<void()>& poll) {
  if (projection.rank() == 0) return {.mse = 0};
  if (auto reason = too_large(projection, rule); !reason.empty()) return {.note = reason};

  const UpdateNoise update(projection, fixed_point, rule, batch);
  const auto legs = static_cast<Count>(std::clamp(ample_work / 4 / update.cost(), 3.0, 128.0));
  const PeriodMoments cycle(update, rule, clock, legs);
  if (!cycle.stable_in_mean()) return {.note = "the agent's mean is not stable at θ*"};
  if (!cycle.period_has_variance()) return unstable_in_mean_square();

  const Vector& gram = projection.gram().eigenvalues();
  const Matrix additive = update.additive();
  if (!has_full_rank(additive)) {
    const Series probe = sum_echoes(cycle, gram.asDiagonal(), gram, poll);
    if (probe.settled && probe.gain >= 1) return unstable_in_mean_square();
  }
  const Series series = sum_echoes(cycle, additive, gram, poll);
  if (!series.settled)
    return {.note = "the iteration for the floor did not settle within its budget"};
  if (series.gain >= 1) return unstable_in_mean_square();

  NoiseFloor floor{.mse = series.target.trace()};
  if (auto warning = near_tie_warning(projection, fixed_point, series.target)) {
    floor.note = "near-ties in the greedy policy void it";
    floor.warnings.push_back(std::move(*warning));
  }
  return floor;
}

}  // namespace qtarget::detail
