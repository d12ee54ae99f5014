#pragma once

#include <complex>
#include <vector>

#include "stability/budget.hpp"
#include "stability/verify.hpp"

namespace qtarget::detail {

/// Looks for the basis in which the modes have the least spectral norm, and where the family has
/// states, for the multipliers that bound those norms without a list of policies.
///
/// The largest eigenvalue is replaced by a soft maximum, which L-BFGS minimises as its temperature
/// falls. A step multiplies the basis by the exponential of a symmetric matrix, so the search does
/// not slow down as the ellipsoid grows thin.
class EllipsoidSearch {
 public:
  /// `one` is what the family's scale has made of the number 1.
  EllipsoidSearch(const Family& family, double one, Budget& budget);

  /// Tries the basis of a search over the same modes.
  void try_basis_of(const EllipsoidSearch& other);
  /// Cools once, from the best point so far. No norm is below `lower`, and one within `tolerance`
  /// of it will do.
  void advance(double work, double lower, double tolerance);
  /// Whether the last cooling had all the work that it wanted.
  bool finished() const { return finished_; }
  double evaluation_work() const;

  const Matrix& basis() const { return best_.basis; }
  const Multipliers& multipliers() const { return best_.multipliers; }

 private:
  struct Point {
    Matrix basis;
    Matrix inverse;
    Multipliers multipliers;
  };
  struct Value {
    double soft = 0;
    double hard = 0;
    Vector gradient{};  ///< By the step's symmetric matrix, then log τ and log σ over `stride_`.
  };
  struct Blocks;

  std::vector<Blocks> blocks_at(const Point& point) const;
  Value evaluate(const Point& point, double temperature) const;
  Point moved(const Point& point, const Vector& step) const;
  /// False where it was cut short.
  bool minimise(Point& point, double temperature, double mark);
  /// Measures every branch, and returns by how much the largest was missing from `active_`.
  double survey(const Point& point);
  double thinness_cost(const Point& point) const;
  /// How far one step moves the slowest direction.
  double pace(double lower) const;
  void try_lyapunov_basis(double lower);
  void align(Point& point, double scale);

  const Family& family_;
  double one_;
  Budget& budget_;
  std::vector<Matrix> means_;  ///< Ā, for each branch.
  Matrix deviations_;          ///< √(1 − 1/|A|)·δ(s,a).
  Vector stride_;              ///< Evens out the curvature along the variables.
  std::vector<Index> active_;  ///< Of a long list of modes, those that were ever among the worst.
  Matrix centre_;              ///< The mean of all modes.
  std::complex<double> centre_eigenvalue_;
  double thinness_price_ = 0;
  Point best_;
  double best_value_ = infinity;
  bool started_ = false;
  bool finished_ = false;
};

}  // namespace qtarget::detail
