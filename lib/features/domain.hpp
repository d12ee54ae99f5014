// What a feature map reads from a state: its number, or its place in the environment's box.
#pragma once

#include <algorithm>
#include <cmath>
#include <string>
#include <string_view>
#include <vector>

#include "qtarget/environment.hpp"

namespace qtarget::detail {

class FiniteStates {
 public:
  /// Throws InputError for `key` where the states are vectors, and blames the choice `what`.
  FiniteStates(const Environment& environment, const std::string& key, std::string_view what);

  Index count() const { return count_; }
  Index pairs() const { return count_ * actions_; }
  /// Throws InputError for what is not one of the states.
  Index index(const State& state) const;

 private:
  Index count_;
  Index actions_;
};

/// An environment's box. Its axes are the coordinates that can vary: the row of a gridworld with
/// one row is none, since it would only repeat features.
class Box {
 public:
  struct Axis {
    std::size_t coordinate;
    double low;
    double extent;
  };

  /// Throws InputError where the box is unbounded. The environment must outlive this object.
  explicit Box(const Environment& environment);

  std::size_t axes() const { return axes_.size(); }
  const Axis& axis(std::size_t number) const { return axes_[number]; }
  Index actions() const { return environment_->spaces().actions; }

  /// The state's coordinates. Throws InputError where they are too few, too many or NaN.
  State locate(const State& state) const {
    State point = environment_->coordinates(state);
    bool valid = point.values().size() == coordinates_;
    for (const double x : point.values()) valid &= !std::isnan(x);
    if (!valid) refuse(point);
    return point;
  }

  /// How far along an axis a point lies, from 0 to `length`. Points outside go to the nearest face.
  double along(std::size_t axis, const State& point, double length = 1) const {
    const Axis& a = axes_[axis];
    return std::clamp((point[a.coordinate] - a.low) * length / a.extent, 0.0, length);
  }

  /// A count for each axis: from the list `per_coordinate` if it is given, else `each`.
  std::vector<double> counts(Count each, const std::vector<double>& per_coordinate) const;

 private:
  [[noreturn]] void refuse(const State& point) const;

  const Environment* environment_;
  std::size_t coordinates_;
  std::vector<Axis> axes_;
};

/// The number of features of a state, once a copy for each action is known to fit. Throws
/// InputError for `key` otherwise.
Index checked_width(const Environment& environment, double width, const std::string& key);

/// Throws InputError for `key` where one state's Encoding, with this many entries for each action,
/// cannot fit.
void require_encodable(const Environment& environment, double entries, const std::string& key);

}  // namespace qtarget::detail
