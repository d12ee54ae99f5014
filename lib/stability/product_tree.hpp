// Branch and bound on products of modes (Gripenberg, 1996). The upper bound is the largest norm per
// factor among the leaves of a tree of products. The search always extends the leaf that sets the
// bound, so it has a valid bound whenever it stops.
#pragma once

#include <functional>
#include <queue>
#include <utility>
#include <vector>

#include "stability/verify.hpp"
#include "stability/work_budget.hpp"

namespace qtarget::detail {

/// Receives a product with a large spectral radius: its modes in the order in which they act, and
/// its spectral radius per factor.
using ProductFound = std::function<void(const std::vector<Index>& modes, double rate)>;

class TreeSearch {
 public:
  TreeSearch(std::vector<MatrixBall> modes, WorkBudget& budget, ProductFound found);

  /// Stops early once the bound is down to `target`.
  void advance(double work, double target);
  /// Whether the tree has reached its largest allowed size.
  bool finished() const;

  /// The upper bound that the tree should give once it is verified.
  double estimate() const { return scale_ * leaves_.top().first; }
  ProductTree tree() const;

 private:
  struct Node {
    Index parent = 0;
    Index mode = 0;
    Index length = 0;
    Index first_child = 0;   ///< 0 for a leaf.
    double rate = infinity;  ///< The product's norm per factor.
    double centre_norm = 1;  ///< This and `radius` are those of the product's ball.
    double radius = 0;
  };

  void split(Index node, double bound);
  Matrix product_at(Index node) const;
  std::vector<Index> modes_at(Index node) const;

  std::vector<MatrixBall> modes_;  ///< Divided by `scale_`, so that no product overflows.
  WorkBudget& budget_;
  ProductFound found_;
  double scale_ = 0;
  double best_rate_ = 0;
  std::vector<Node> nodes_{1};
  std::vector<Matrix> products_;  ///< For each node that was split, in the order of splitting.
  /// The leaves, each keyed by the least rate among its prefixes.
  std::priority_queue<std::pair<double, Index>> leaves_;
};

}  // namespace qtarget::detail
