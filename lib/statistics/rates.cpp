#include "statistics/rates.hpp"

#include <algorithm>

#include "statistics/moments.hpp"
#include "statistics/rounding.hpp"

namespace qtarget::detail {
namespace {

/// Noise may take an error back up to this multiple of the tolerance after it has reached it.
constexpr double rebound_allowance = 2;

/// A rate is fitted only while the mse is over this multiple of its noise, which would flatten it.
constexpr double noise_margin = 10;

struct Point {
  double samples, boundaries, error;
};
using Errors = std::vector<Point>;

/// The curve, up to the first record where the error is not known.
template <class ErrorAt>
Errors errors_along(const std::vector<Record>& curve, ErrorAt error_at) {
  Errors errors;
  for (const Record& row : curve) {
    if (!std::isfinite(error_at(row))) break;
    errors.push_back({row.samples, row.boundaries, error_at(row)});
  }
  return errors;
}

/// Below this an error is mostly the rounding of θ̄ and θ*.
double rounding_floor(const std::vector<Record>& curve, double Record::*norm) {
  return curve.empty() ? 0 : accuracy_of_weights * std::fmax(0.0, curve.back().*norm);
}

/// The factor per boundary, by least squares on the logarithm. It takes the later half of the fall
/// to `floor`, where the faster modes have died out.
double measured_rate(std::span<const Point> errors, double floor) {
  std::size_t above = 0;
  while (above < errors.size() && errors[above].error > floor) ++above;
  if (above < 2) return unknown;
  const auto fitted = errors.first(above).subspan((above - 1) / 2);

  Moments boundaries;
  for (const Point& point : fitted) boundaries.add(point.boundaries);
  double covariance = 0, variance = 0;
  for (const Point& point : fitted) {
    const double deviation = point.boundaries - boundaries.mean();
    covariance += deviation * std::log(point.error / fitted.front().error);
    variance += deviation * deviation;
  }
  return variance > 0 ? std::exp(covariance / variance) : unknown;
}

/// The samples at which the error falls to `tolerance` times its first value, and stays within the
/// rebound allowance from then on. Between records it is taken to fall geometrically.
double samples_to(double tolerance, const Errors& errors) {
  if (errors.empty()) return unknown;
  const double threshold = tolerance * errors.front().error;
  std::size_t arrival = errors.size();
  while (arrival > 0 && errors[arrival - 1].error <= rebound_allowance * threshold) --arrival;
  while (arrival < errors.size() && errors[arrival].error > threshold) ++arrival;
  if (arrival == errors.size()) return unknown;
  if (arrival == 0) return errors.front().samples;

  const Point &before = errors[arrival - 1], &after = errors[arrival];
  if (after.error == 0) return after.samples;
  const double share = std::log(before.error / threshold) / std::log(before.error / after.error);
  return std::ceil(before.samples + share * (after.samples - before.samples));
}

}  // namespace

void measure_twin(double tolerance, AgentResult& result) {
  if (!result.reference) return;
  Reference& twin = *result.reference;
  const Errors errors =
      errors_along(result.curve, [](const Record& row) { return row.twin_error; });
  if (twin.status == Convergence::diverged) {
    twin.rate = measured_rate(errors, 0);
    return;
  }
  twin.rate = measured_rate(errors, rounding_floor(result.curve, &Record::twin_norm));
  twin.samples_to_tolerance = samples_to(tolerance, errors);
}

void measure_seeds(double tolerance, AgentResult& result) {
  Sampled& sampled = *result.sampled;
  const Errors errors =
      errors_along(result.curve, [](const Record& row) { return std::sqrt(row.mse); });
  if (sampled.diverged == sampled.seeds) {
    sampled.rate = measured_rate(errors, 0);
    return;
  }
  // Without a twin to tell noise from distance still to go, all of the last error counts as noise.
  const double about_twin = sampled.split.bias.value + sampled.split.variance.value;
  const double noise = std::isnan(about_twin) ? sampled.mse : about_twin;
  const double floor =
      std::max(std::sqrt(noise_margin * noise), rounding_floor(result.curve, &Record::norm_mean));
  sampled.rate = measured_rate(errors, floor);
  // A short and noisy fall can fit a rate above 1, which would wrongly say that the error grows.
  if (sampled.rate >= 1 && errors.back().error < errors.front().error) sampled.rate = unknown;
  sampled.samples_to_tolerance = samples_to(tolerance, errors);
}

}  // namespace qtarget::detail
