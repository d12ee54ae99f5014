// The search direction of L-BFGS, the limited-memory quasi-Newton method, by the two-loop recursion
// (Nocedal and Wright, "Numerical Optimization", algorithm 7.4). The caller does the line search.
#pragma once

#include <deque>
#include <utility>
#include <vector>

#include "linalg/algebra.hpp"

namespace qtarget::detail {

/// The recent steps and changes of gradient, from which L-BFGS builds its direction.
class Lbfgs {
 public:
  /// Records a step, and the change of the gradient over it.
  void update(Vector step, Vector change) {
    const double inner = step.dot(change);
    if (!(inner > least_cosine * step.norm() * change.norm())) return;
    pairs_.push_front({std::move(step), std::move(change), inner});
    if (pairs_.size() > memory) pairs_.pop_back();
  }

  /// −H·gradient, where H is the estimate of the inverse Hessian.
  Vector direction(Vector gradient) const {
    if (pairs_.empty()) return -first_step_length * gradient.normalized();
    std::vector<double> shares;
    for (const Pair& pair : pairs_) {
      shares.push_back(pair.step.dot(gradient) / pair.inner);
      gradient -= shares.back() * pair.change;
    }
    gradient *= pairs_.front().inner / pairs_.front().change.squaredNorm();
    for (auto k = pairs_.size(); k-- > 0;) {
      gradient += (shares[k] - pairs_[k].change.dot(gradient) / pairs_[k].inner) * pairs_[k].step;
    }
    return -gradient;
  }

 private:
  /// A step is ignored unless the cosine of its angle to the change of gradient is above this.
  /// Otherwise H would not stay positive definite.
  static constexpr double least_cosine = 1e-12;
  /// How many of the latest steps are kept.
  static constexpr std::size_t memory = 16;
  /// Nothing is known of the curvature at first, so the first step is short.
  static constexpr double first_step_length = 0.25;

  struct Pair {
    Vector step;
    Vector change;
    double inner;
  };
  std::deque<Pair> pairs_;
};

}  // namespace qtarget::detail
