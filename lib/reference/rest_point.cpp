#include "reference/rest_point.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace qtarget::detail {
namespace {

/// The slope takes a pass for each coordinate, and its eigenvalues the cube of their number. These
/// limits keep both to a few seconds.
constexpr Eigen::Index most_coordinates = 600;
constexpr double most_slope_work = 4e9;
/// Two changes that should be equal may differ by this share of their size, through rounding.
constexpr double change_rounding = 1e-10;
/// A state is at rest if its change is this small beside that of a state of its size elsewhere. A
/// fixed point is accepted with a residual of 10⁻⁸ at worst.
constexpr double change_at_rest = 1e-7;
/// The step of a finite difference of a curved update, relative to the state.
constexpr double curved_difference_step = 1e-7;
constexpr int most_newton_steps = 20;

}  // namespace

UpdateInRange::UpdateInRange(const Projection& projection, ExpectedUpdate update,
                             std::function<void()> poll)
    : projection_(projection),
      update_(std::move(update)),
      poll_(std::move(poll)),
      held_(view_of(update_.state_at(span_of(projection.held())))),
      changed_(held_.size()) {}

Vector UpdateInRange::weights_of(const Vector& state) const {
  const Gram& gram = projection_.gram();
  Vector weights = held_;
  for (Eigen::Index v = 0; v * gram.size() < weights.size(); ++v) {
    weights.segment(v * gram.size(), gram.size()) +=
        gram.expand(state.segment(v * gram.rank(), gram.rank()));
  }
  return weights;
}

Vector UpdateInRange::coordinates_of(const Vector& weights) const {
  const Gram& gram = projection_.gram();
  Vector state(update_.vectors() * gram.rank());
  for (Eigen::Index v = 0; v * gram.size() < weights.size(); ++v) {
    state.segment(v * gram.rank(), gram.rank()) =
        gram.coordinates(span_of(weights).subspan(v * gram.size(), gram.size()));
  }
  return state;
}

Vector UpdateInRange::state_at(const Vector& z) const {
  return coordinates_of(view_of(update_.state_at(span_of(projection_.weights(z)))));
}

Vector UpdateInRange::reported(const Vector& state) const {
  return projection_.gram().coordinates(update_.reported(span_of(weights_of(state))));
}

Vector UpdateInRange::change(const Vector& state) {
  if (poll_) poll_();
  update_.change(span_of(weights_of(state)), std::span(changed_.data(), changed_.size()));
  return coordinates_of(changed_);
}

Vector UpdateInRange::change_under_last_policy(const Vector& state) {
  if (poll_) poll_();
  update_.change_under_last_policy(span_of(weights_of(state)),
                                   std::span(changed_.data(), changed_.size()));
  return coordinates_of(changed_);
}

double UpdateInRange::size_at(const Vector& state) const {
  const double least = projection_.least_value() / projection_.largest_feature_norm();
  const double size = std::max(largest_magnitude(span_of(state)), least);
  return size > 0 ? size : 1;
}

Vector UpdateInRange::random_state(double size) {
  Vector state(update_.vectors() * projection_.rank());
  for (double& x : state) x = size * random_.uniform(-1, 1);
  return state;
}

// An update can leave the range along the features of a greedy action that is never sampled. Where
// a state has such actions, a long step outside the range, forwards or backwards, makes one greedy.
bool UpdateInRange::stays_in_range() {
  if (projection_.rank() == projection_.gram().size()) return true;
  constexpr double long_step = 1e6;
  const double size = size_at(projection_.start());
  const Vector state = random_state(size);
  Vector outside(held_.size());
  for (double& x : outside) x = random_.uniform(-1, 1);
  outside -= weights_of(coordinates_of(outside)) - held_;
  return std::ranges::all_of(std::array{1.0, -1.0}, [&](double sign) {
    const Vector choosing = weights_of(state) + sign * long_step * (size + held_.norm()) * outside;
    update_.change(span_of(choosing), std::span(changed_.data(), changed_.size()));
    const Vector inside = weights_of(change_under_last_policy(state)) - held_;
    return (changed_ - inside).norm() <= change_at_rest * (changed_.norm() + held_.norm());
  });
}

bool UpdateInRange::is_affine() {
  const double unit = size_at(projection_.start());
  return std::ranges::all_of(std::array{1e-6, 1e-3, 1.0, 1e3, 1e6, 1e12}, [&](double size) {
    const Vector a = random_state(size * unit), b = random_state(size * unit);
    const Vector at_a = change(a), at_b = change_under_last_policy(b);
    const Vector between = change_under_last_policy(0.25 * a + 0.75 * b);
    return (0.25 * at_a + 0.75 * at_b - between).norm() <=
           change_rounding * (at_a.norm() + at_b.norm());
  });
}

bool UpdateInRange::is_at_rest(const Vector& state) {
  const double here = change(state).norm();
  return here <= change_at_rest * change(state + random_state(size_at(state))).norm();
}

std::string UpdateInRange::slope_limit() const {
  const auto coordinates = static_cast<Eigen::Index>(update_.vectors()) * projection_.rank();
  if (coordinates > most_coordinates) {
    return fmt::format(
        "its weight vectors have {} coordinates together, and the slope of an `update` is computed "
        "for up to {}",
        coordinates, most_coordinates);
  }
  if (static_cast<double>(coordinates) * update_.cost() > most_slope_work) {
    return "the slope of its `update` takes too many passes over a model this large";
  }
  return "";
}

Matrix UpdateInRange::slope(const Vector& state) {
  const double step = size_at(state) * (is_affine() ? 1 : curved_difference_step);
  const Vector here = change(state);
  Matrix slope(state.size(), state.size());
  for (Eigen::Index i = 0; i < state.size(); ++i) {
    slope.col(i) =
        (change_under_last_policy(state + step * Vector::Unit(state.size(), i)) - here) / step;
  }
  return slope;
}

// The test for rest is loose, so one more step is taken after it is first passed.
std::optional<Vector> UpdateInRange::find_rest(Vector state) {
  const auto affordable = most_slope_work / (static_cast<double>(state.size()) * update_.cost());
  for (int k = 0; k < std::clamp<double>(affordable, 2, most_newton_steps); ++k) {
    const bool was_at_rest = is_at_rest(state);
    const auto step = solve_linear(slope(state), change(state));
    if (!step) break;
    state -= *step;
    if (was_at_rest) break;
  }
  return is_at_rest(state) ? std::optional(state) : std::nullopt;
}

}  // namespace qtarget::detail
