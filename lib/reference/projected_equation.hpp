// The projected Bellman equation as a nonlinear system to be solved: its residual, its Newton steps
// and an estimate of a solution's error. The search and the enumeration of fixed points are both
// built on it.
#pragma once

#include <functional>
#include <optional>
#include <vector>

#include "reference/projection.hpp"

namespace qtarget::detail {

/// The equation z = Kb(z), with K = (ridge·I + G)⁻¹. It counts the multiplications spent on it, so
/// that a search stops at the same point on every machine.
class ProjectedEquation {
 public:
  ProjectedEquation(const Projection& projection, double ridge, std::function<void()> poll = {});

  const Projection& projection() const { return projection_; }
  const Vector& gain() const { return gain_; }  ///< K.
  /// A diagonal scaling. The linear systems below are written for y = units∘z, whose entries are of
  /// similar size.
  const Vector& units() const { return units_; }
  double work() const { return work_; }  ///< Multiplications so far.

  /// A candidate z, with the equation evaluated there.
  struct Point {
    Vector z;
    Greedy greedy;
    Vector step;  ///< Kb(z) − z.
    /// The largest change that this step makes in a sampled Q-value.
    double residual;
    /// The largest magnitude of a sampled Q-value or reward.
    double size;

    bool within(double tolerance) const { return residual <= tolerance * size && size < infinity; }
  };
  Point at(Vector z);

  /// The equation under a fixed policy: matrix·y = right.
  struct Linear {
    Matrix matrix;
    Vector right;
  };
  Linear under(const Policy& policy);
  /// Multiplications in forming and solving one of those.
  double linear_cost() const;

  /// The Newton step, which takes a point to the solution under its greedy policy. Returns nothing
  /// if that system is singular.
  std::optional<Vector> newton_step(const Point& point);
  /// Iterative refinement: takes further Newton steps until each Q-value's residual is down to its
  /// own rounding.
  Point polish(Point point);

  /// The largest residual of a sampled pair, relative to the scale of that pair's rounding.
  double relative_residual(const Point& point);
  /// An estimate of the largest error of a sampled Q-value, relative to its own size: how far the
  /// solution moves under the residual and one rounding of each weight.
  double relative_error(const Point& point);

 private:
  void spend(double work);
  bool solves_iteratively() const;
  /// The change in z that removes a residual `step` under a policy.
  std::optional<Vector> correction(const Policy& policy, const Vector& step);
  std::optional<Vector> iterative_correction(const Policy& policy, const Vector& right);

  const Projection& projection_;
  std::function<void()> poll_;
  Vector gain_;
  Vector units_;
  double largest_reward_ = 0;
  Projection::Pass pass_;
  double work_ = 0;
  double next_poll_ = 0;
};

/// Solves matrix·y = right, or returns nothing if the matrix is within rounding of a singular one.
/// The matrix must be the identity minus a well scaled term, since the test is not relative to its
/// norm.
std::optional<Vector> solve_regular(const Matrix& matrix, const Vector& right);

/// The distinct fixed points found so far. Adding one that differs from an earlier one only by
/// rounding does nothing.
class Solutions {
 public:
  explicit Solutions(const Projection& projection) : projection_(projection) {}

  void add(const ProjectedEquation::Point& point);
  /// Whether z is the same solution as a point, but for rounding.
  bool same(const ProjectedEquation::Point& point, const Vector& z) const;
  std::size_t size() const { return points_.size(); }
  std::vector<Vector> by_norm() const;

 private:
  /// For each pair, how far another solution's Q-value may lie from the point's by rounding.
  Vector noise_at(const ProjectedEquation::Point& point) const;

  const Projection& projection_;
  std::vector<Vector> points_;
};

}  // namespace qtarget::detail
