#pragma once

#include <deque>
#include <utility>
#include <vector>

#include "linalg/algebra.hpp"

namespace qtarget::detail {

/// The recent steps and changes of gradient, from which L-BFGS builds its direction.
class Lbfgs {
 public:
  void learn(Vector step, Vector change) {
    const double inner = step.dot(change);
    if (!(inner > 1e-12 * step.norm() * change.norm())) return;
    pairs_.push_front({std::move(step), std::move(change), inner});
    if (pairs_.size() > 16) pairs_.pop_back();
  }

  Vector descent(Vector gradient) const {
    if (pairs_.empty()) return -0.25 * gradient.normalized();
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
  struct Pair {
    Vector step;
    Vector change;
    double inner;
  };
  std::deque<Pair> pairs_;
};

}  // namespace qtarget::detail
