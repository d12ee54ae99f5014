#pragma once

#include <functional>
#include <queue>
#include <utility>
#include <vector>

#include "stability/budget.hpp"
#include "stability/verify.hpp"

namespace qtarget::detail {

/// Told of a product with a large spectral radius: its modes, the first first, and its rate.
using ProductFound = std::function<void(const std::vector<Index>& modes, double rate)>;

/// Branch and bound on products (Gripenberg, 1996). It always extends the product that holds the
/// upper bound up, so it can stop at any moment.
class TreeSearch {
 public:
  TreeSearch(std::vector<Ball> modes, Budget& budget, ProductFound found);

  /// Stops early once the bound is down to `target`.
  void advance(double work, double target);
  /// Whether the tree is as large as a witness should be.
  bool finished() const;

  double estimate() const { return scale_ * leaves_.top().first; }
  ProductTree tree() const;

 private:
  struct Node {
    Index parent = 0;
    Index mode = 0;
    Index length = 0;
    Index first_child = 0;  ///< 0 for a leaf.
    double rate = infinity;
    double size = 1;
    double radius = 0;
  };

  void split(Index node, double bound);
  Matrix product_at(Index node) const;
  std::vector<Index> modes_at(Index node) const;

  std::vector<Ball> modes_;  ///< Over `scale_`.
  Budget& budget_;
  ProductFound found_;
  double scale_ = 0;
  double best_rate_ = 0;
  std::vector<Node> nodes_{1};
  std::vector<Matrix> products_;  ///< Of the nodes that are split, in that order.
  /// Each with the least rate among its prefixes.
  std::priority_queue<std::pair<double, Index>> leaves_;
};

}  // namespace qtarget::detail
