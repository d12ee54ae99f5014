// Computes a twin's backup incrementally, without a pass over the model at each boundary. It keeps
// the affine map of the current greedy policy, and a priority queue that says when each state's
// action must be checked again, as in a kinetic data structure.
#pragma once

#include <vector>

#include "qtarget/detail/archive.hpp"
#include "reference/projection.hpp"

namespace qtarget::detail {

/// The exact backup along a path, as B_π·z + offset for as long as the greedy policy π provably
/// stands. An action's lead over a rival can shrink only so fast as z moves, so each state is
/// looked at again only once the path has grown long enough to use up its smallest lead.
class StandingBackup {
 public:
  /// Whether it is cheaper than a pass over the model at each of so many boundaries.
  static bool pays(const Projection& projection, Count boundaries);
  /// Multiplications in a boundary, with a typical share of states looked at again.
  static double typical_cost(const Projection& projection);

  /// The path starts at the projection's z₀.
  explicit StandingBackup(const Projection& projection);

  /// Sets b = Uᵀb(θ) at the next z of the path, and returns the multiplications that it took.
  double backup(const Vector& z, Vector& b);
  void archive(Archive& archive);

 private:
  /// A state's action is sure until the path is this long.
  struct Promise {
    double length;
    Count state;

    void archive(Archive& archive) { archive(length, state); }
  };
  struct Choice {
    Index action;
    double slack;  ///< How far z can move before another may be better.
  };

  Choice choose(Index state, const Vector& z);
  double renew_promises(const Vector& z);
  void change_action(Index state, Index action);
  void rebuild();

  const Projection& projection_;
  const Projection::Factors& factors_;
  Index actions_;
  Vector metric_;  ///< μ. Lengths are measured by G, so that the features' units do not matter.
  Vector dual_;    ///< 1/μ.
  Vector q_;

  Policy policy_;
  Matrix slope_;  ///< Transposed: a column for each coordinate of b.
  Vector offset_;
  Count changes_ = 0;  ///< Since the slope was built afresh.
  Vector last_;
  double length_ = 0;
  std::vector<Promise> promises_;  ///< A heap, with the first to lapse on top.
};

}  // namespace qtarget::detail
