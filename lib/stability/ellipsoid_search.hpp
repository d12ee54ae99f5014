// Searches for an ellipsoidal norm, which is a common quadratic Lyapunov function: the basis in
// which the modes have the least spectral norm. Where the family has states, it also searches for
// the multipliers that bound those norms without a list of policies (see reference/mode_split.hpp).
//
// The objective is a largest eigenvalue, which is not smooth. It is replaced by a log-sum-exp,
// which L-BFGS minimises at a falling temperature. A step multiplies the basis by the exponential
// of a symmetric matrix, so the search does not slow down as the basis becomes ill-conditioned.
#pragma once

#include <complex>
#include <vector>

#include "stability/verify.hpp"
#include "stability/work_budget.hpp"

namespace qtarget::detail {

class EllipsoidSearch {
 public:
  /// The family's modes have been scaled, and `one` is the number 1 scaled likewise.
  EllipsoidSearch(const Family& family, double one, WorkBudget& budget);

  /// Tries the basis of a search over the same modes.
  void try_basis_of(const EllipsoidSearch& other);
  /// Lowers the temperature through one whole schedule, from the best point so far. `lower` is a
  /// known lower bound, and the search stops within `tolerance` of it.
  void advance(double work, double lower, double tolerance);
  /// Whether the last call of `advance` ended by itself, and not for lack of work.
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
    double soft = 0;  ///< The log-sum-exp of the eigenvalues, with the penalty on the condition.
    double hard = 0;  ///< The largest eigenvalue.
    /// With respect to the step's symmetric matrix, log τ and log σ, each in units of
    /// `step_scale_`.
    Vector gradient{};
  };
  struct Blocks;

  std::vector<Blocks> blocks_at(const Point& point) const;
  Value evaluate(const Point& point, double temperature) const;
  Point moved(const Point& point, const Vector& step) const;
  /// Runs L-BFGS at one temperature. Returns false if the work ran out first.
  bool minimise(Point& point, double temperature, double limit);
  /// Evaluates every branch, keeps the point if it is the best so far, and adds the worst branches
  /// to `active_`. Returns by how much the largest norm exceeded that of the branches that were
  /// active.
  double evaluate_all(const Point& point);
  double condition_penalty(const Point& point) const;
  /// An estimate of how far one boundary moves the slowest direction, which is small for small
  /// steps.
  double slowest_motion(double lower) const;
  void try_lyapunov_basis(double lower);
  void align(Point& point, double scale);

  const Family& family_;
  double one_;
  WorkBudget& budget_;
  std::vector<Matrix> means_;  ///< The mean mode Ā of each branch.
  Matrix deviations_;          ///< √(1 − 1/|A|)·δ(s,a).
  /// The scale of each variable, chosen so that the objective has a similar curvature along all.
  Vector step_scale_;
  /// The branches in the objective. Of a long list, only those that have been among the worst
  /// count.
  std::vector<Index> active_;
  Matrix centre_;  ///< The mean of all modes.
  std::complex<double> centre_eigenvalue_;
  double condition_weight_ = 0;
  Point best_;
  double best_value_ = infinity;
  bool started_ = false;
  bool finished_ = false;
};

}  // namespace qtarget::detail
