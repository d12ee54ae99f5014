#include "stability/product_tree.hpp"

#include <algorithm>
#include <cmath>

#include "linalg/spectrum.hpp"
#include "stability/bound_accuracy.hpp"

namespace qtarget::detail {
namespace {

/// Limits on the tree. They keep its witness small, its memory under about 100 MB, and its scaled
/// products from underflowing.
constexpr std::size_t most_tree_nodes = 200'000;
constexpr std::size_t most_stored_entries = 10'000'000;
constexpr Index longest_tree_product = 400;

}  // namespace

TreeSearch::TreeSearch(std::vector<MatrixBall> modes, WorkBudget& budget, ProductFound found)
    : modes_(std::move(modes)), budget_(budget), found_(std::move(found)) {
  for (const MatrixBall& mode : modes_) scale_ = std::max(scale_, mode.norm());
  for (MatrixBall& mode : modes_) mode = ((1 / scale_) * mode).tighten();
  split(0, infinity);
}

bool TreeSearch::finished() const {
  const auto entries = products_.size() * static_cast<std::size_t>(products_.front().size());
  return nodes_.size() > most_tree_nodes || entries > most_stored_entries ||
         nodes_[leaves_.top().second].length >= longest_tree_product;
}

void TreeSearch::advance(double work, double target) {
  for (const double limit = budget_.limit_after(work);
       budget_.is_under(limit) && !finished() && estimate() > target;) {
    const auto [bound, node] = leaves_.top();
    leaves_.pop();
    split(node, bound);
  }
}

Matrix TreeSearch::product_at(Index node) const {
  const auto n = modes_.front().centre.rows();
  if (node == 0) return Matrix::Identity(n, n);
  const auto siblings = (nodes_[nodes_[node].parent].first_child - 1) / std::ssize(modes_);
  return product(modes_[nodes_[node].mode].centre, products_[siblings]);
}

std::vector<Index> TreeSearch::modes_at(Index node) const {
  std::vector<Index> modes;
  for (; node != 0; node = nodes_[node].parent) modes.push_back(nodes_[node].mode);
  std::reverse(modes.begin(), modes.end());
  return modes;
}

void TreeSearch::split(Index node, double bound) {
  products_.push_back(product_at(node));
  nodes_[node].first_child = static_cast<Index>(nodes_.size());
  const Node parent = nodes_[node];
  const auto n = static_cast<double>(products_.back().rows());
  if (node != 0) {
    const double rate =
        std::pow(std::abs(dominant_eigenvalue(products_.back())), 1.0 / parent.length);
    if (rate > best_rate_ * (1 + least_rate_gain)) {
      best_rate_ = rate;
      found_(modes_at(node), scale_ * rate);
    }
  }
  MatrixBall before(products_.back(), parent.radius);
  before.centre_norm = parent.centre_norm;
  for (Index k = 0; k < std::ssize(modes_); ++k) {
    const MatrixBall after = modes_[k] * before;
    const double size = spectral_norm(after.centre);
    const double rate = root_up(size + after.radius, parent.length + 1);
    leaves_.emplace(std::min(bound, rate), static_cast<Index>(nodes_.size()));
    nodes_.push_back({node, k, parent.length + 1, 0, rate, size, after.radius});
    budget_.spend(symmetric_work(n) + 3 * product_work(n) + 200);
  }
  budget_.spend(eigenvalue_work(n));
}

ProductTree TreeSearch::tree() const {
  ProductTree result;
  for (std::vector<Index> pending{0}; !pending.empty();) {
    const Node& node = nodes_[pending.back()];
    pending.pop_back();
    result.split.push_back(node.first_child != 0 &&
                           (node.length == 0 || node.rate > leaves_.top().first));
    if (!result.split.back()) continue;
    for (auto k = static_cast<Index>(modes_.size()); k-- > 0;)
      pending.push_back(node.first_child + k);
  }
  return result;
}

}  // namespace qtarget::detail
