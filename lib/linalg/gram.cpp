// The blocks of G are the connected components of the graph that joins two features where they
// occur together. They are found by union–find.
#include "linalg/gram.hpp"

#include <algorithm>
#include <boost/pending/disjoint_sets.hpp>
#include <cmath>
#include <string>
#include <utility>

#include "core/limits.hpp"
#include "linalg/gram_range.hpp"
#include "qtarget/detail/archive.hpp"
#include "qtarget/error.hpp"

namespace qtarget::detail {
namespace {

/// How many dense terms are summed plainly before they join the compensated sums.
constexpr Count plain_terms = 64;
constexpr double bytes_per_dense_entry = sizeof(double) + sizeof(CompensatedSum);

/// A feature with a smaller diagonal entry counts as never sampled, so that 1/μ cannot overflow.
constexpr double least_diagonal = 1e-280;

using FeatureSets = boost::disjoint_sets_with_storage<>;

/// The sampled features, split into those that stand alone and blocks that occur together.
struct Partition {
  std::vector<Index> isolated;
  std::vector<std::vector<Index>> blocks;
  std::vector<Index> block_of;  ///< Each feature's block, or −1 if it has none.
  std::vector<Index> place;     ///< Each feature's position within its block.
};

Partition partition(const std::vector<double>& diagonal, FeatureSets& groups) {
  const auto size = static_cast<Index>(diagonal.size());
  Partition parts{{}, {}, std::vector<Index>(size, -1), std::vector<Index>(size)};
  std::vector<Index> first_of_set(size, -1);
  for (Index feature = 0; feature < size; ++feature) {
    Index& first = first_of_set[groups.find_set(static_cast<std::size_t>(feature))];
    if (first < 0) first = feature;
    if (first == feature) continue;
    if (parts.block_of[first] < 0) {
      parts.block_of[first] = static_cast<Index>(parts.blocks.size());
      parts.blocks.push_back({first});
    }
    parts.block_of[feature] = parts.block_of[first];
    auto& block = parts.blocks[parts.block_of[first]];
    parts.place[feature] = static_cast<Index>(block.size());
    block.push_back(feature);
  }
  for (Index feature = 0; feature < size; ++feature) {
    if (parts.block_of[feature] < 0 && diagonal[feature] >= least_diagonal) {
      parts.isolated.push_back(feature);
    }
  }
  return parts;
}

Matrix empty_block(Eigen::Index size) {
  if (size > Gram::largest_block) {
    throw InputError("features", std::to_string(size) +
                                     " features overlap one another, and G can be factored for at "
                                     "most " +
                                     std::to_string(Gram::largest_block) + "; use fewer");
  }
  return Matrix::Zero(size, size);
}

}  // namespace

void GramSum::add(const FeatureTable& features, Index row, double weight) {
  // Many small blocks, one for each action, would leave a large triangle mostly empty.
  const bool fills_triangle =
      features.layout() == Layout::dense || features.size() <= Gram::largest_block;
  if (const auto segment = features.segment(row); fills_triangle && !segment.values.empty()) {
    add_dense(segment, weight);
    return;
  }
  features.for_each(row, [&](Index i, double x) {
    features.for_each(row, [&](Index j, double y) {
      if (i == j) diagonal_[i].add(weight * x * y);
      if (i > j) below_[(static_cast<std::uint64_t>(i) << 32) + j].add(weight * x * y);
    });
  });
}

void GramSum::add_dense(const FeatureTable::Segment& segment, double weight) {
  const std::span<const double> phi = segment.values;
  if (recent_.empty()) {
    const std::size_t entries = diagonal_.size() * (diagonal_.size() + 1) / 2;
    if (std::ssize(diagonal_) > Gram::largest_block) {
      require_memory(bytes_per_dense_entry * static_cast<double>(entries), "features",
                     "the Gram matrix");
    }
    recent_.resize(entries);
  }
  const Eigen::Index offset = segment.offset;
  double* row = recent_.data() + offset * (offset + 1) / 2 + offset;
  for (Eigen::Index i = 0; i < std::ssize(phi); row += offset + ++i) {
    if (phi[i] == 0) continue;
    Eigen::Map<Vector>(row, i + 1) += weight * phi[i] * view_of(phi.first(i + 1));
  }
  if (++dense_terms_ % plain_terms != 0) return;
  earlier_.resize(recent_.size());
  for (std::size_t k = 0; k < recent_.size(); ++k) earlier_[k].add(std::exchange(recent_[k], 0));
}

template <class Visit>
void GramSum::for_each(Visit visit) const {
  const auto offer = [&](Index row, Index column, double value) {
    if (value != 0) visit(row, column, value);
  };
  for (Index i = 0; i < std::ssize(diagonal_); ++i) offer(i, i, diagonal_[i].value);
  for (const auto& [key, sum] : below_) {
    offer(static_cast<Index>(key >> 32), static_cast<Index>(key & 0xffffffff), sum.value);
  }
  std::size_t k = 0;
  for (Index i = 0; k < recent_.size(); ++i) {
    for (Index j = 0; j <= i; ++j, ++k) {
      offer(i, j, recent_[k] + (earlier_.empty() ? 0 : earlier_[k].value));
    }
  }
}

void GramSum::archive(Archive& archive) {
  std::vector<std::uint64_t> keys;
  keys.reserve(below_.size());
  for (const auto& entry : below_) keys.push_back(entry.first);
  std::sort(keys.begin(), keys.end());
  archive(diagonal_, recent_, earlier_, dense_terms_, keys);
  if (archive.restoring()) below_.clear();
  for (const std::uint64_t key : keys) archive(below_[key]);
}

Gram::Gram(const GramSum& sum, const Factoriser& factor)
    : size_(static_cast<Index>(sum.diagonal_.size())) {
  std::vector<double> diagonal(size_);
  sum.for_each([&](Index i, Index j, double value) { diagonal[i] += i == j ? value : 0; });
  if (!std::isfinite(largest_magnitude(diagonal))) {
    throw InputError("features", "their squares overflow; scale them down");
  }
  FeatureSets groups(size_);
  sum.for_each([&](Index i, Index j, double) {
    if (i == j || std::min(diagonal[i], diagonal[j]) < least_diagonal) return;
    groups.union_set(static_cast<std::size_t>(i), static_cast<std::size_t>(j));
  });
  Partition parts = partition(diagonal, groups);

  for (const auto& block : parts.blocks) blocks_.push_back(empty_block(std::ssize(block)));
  sum.for_each([&](Index i, Index j, double value) {
    const Index block = parts.block_of[i];
    if (block < 0 || block != parts.block_of[j]) return;
    blocks_[block](parts.place[i], parts.place[j]) += value;
  });

  support_ = std::move(parts.isolated);
  isolated_ = static_cast<Index>(support_.size());
  std::vector<double> eigenvalues(isolated_);
  for (Index k = 0; k < isolated_; ++k) eigenvalues[k] = diagonal[support_[k]];
  for (std::size_t k = 0; k < blocks_.size(); ++k) {
    auto [values, vectors] = factor ? factor(blocks_[k]) : eigen_on_range(blocks_[k]);
    blocks_[k] = std::move(vectors);
    eigenvalues.insert(eigenvalues.end(), values.data(), values.data() + values.size());
    support_.insert(support_.end(), parts.blocks[k].begin(), parts.blocks[k].end());
  }
  eigenvalues_ = view_of(eigenvalues);
}

Vector Gram::coordinates(std::span<const double> theta) const {
  Vector z;
  Vector scratch;
  project(theta, z, scratch);
  return z;
}

Vector Gram::expand(const Vector& z) const {
  Vector theta = Vector::Zero(size_);
  Vector scratch;
  add_expanded(z, theta, scratch);
  return theta;
}

Vector Gram::expand_magnitudes(const Vector& z) const {
  Vector theta = Vector::Zero(size_);
  for (Index k = 0; k < isolated_; ++k) theta[support_[k]] = std::abs(z[k]);
  Eigen::Index feature = isolated_;
  Eigen::Index coordinate = isolated_;
  for (const Matrix& block : blocks_) {
    Vector part = Vector::Zero(block.rows());
    for (Eigen::Index j = 0; j < block.cols(); ++j) {
      part += std::abs(z[coordinate++]) * block.col(j).cwiseAbs();
    }
    for (const double entry : part) theta[support_[feature++]] = entry;
  }
  return theta;
}

Vector Gram::block_maxima(const Vector& z) const {
  Vector maxima = z.cwiseAbs();
  Eigen::Index coordinate = isolated_;
  for (const Matrix& block : blocks_) {
    auto part = maxima.segment(coordinate, block.cols());
    part.setConstant(part.maxCoeff());
    coordinate += block.cols();
  }
  return maxima;
}

void Gram::project(std::span<const double> theta, Vector& z, Vector& scratch) const {
  z.resize(rank());
  for (Index k = 0; k < isolated_; ++k) z[k] = theta[support_[k]];
  scratch.resize(std::ssize(support_) - isolated_);
  for (Index k = 0; k < scratch.size(); ++k) scratch[k] = theta[support_[isolated_ + k]];
  Eigen::Index feature = 0;
  Eigen::Index coordinate = isolated_;
  for (const Matrix& block : blocks_) {
    const auto part = scratch.segment(feature, block.rows());
    for (Eigen::Index j = 0; j < block.cols(); ++j) z[coordinate++] = block.col(j).dot(part);
    feature += block.rows();
  }
}

void Gram::add_expanded(const Vector& z, Vector& theta, Vector& scratch) const {
  for (Index k = 0; k < isolated_; ++k) theta[support_[k]] += z[k];
  scratch.setZero(std::ssize(support_) - isolated_);
  Eigen::Index feature = 0;
  Eigen::Index coordinate = isolated_;
  for (const Matrix& block : blocks_) {
    auto part = scratch.segment(feature, block.rows());
    for (Eigen::Index j = 0; j < block.cols(); ++j) part += z[coordinate++] * block.col(j);
    feature += block.rows();
  }
  for (Index k = 0; k < scratch.size(); ++k) theta[support_[isolated_ + k]] += scratch[k];
}

Matrix Gram::rotate(Matrix x) const {
  if (diagonal()) return x;
  Matrix rotated(rank(), x.cols());
  rotated.topRows(isolated_) = x.topRows(isolated_);
  Eigen::Index feature = isolated_;
  Eigen::Index coordinate = isolated_;
  for (const Matrix& block : blocks_) {
    rotated.middleRows(coordinate, block.cols()) =
        transposed_product(block, x.middleRows(feature, block.rows()));
    feature += block.rows();
    coordinate += block.cols();
  }
  return rotated;
}

double Gram::transform_cost() const {
  double cost = isolated_;
  for (const Matrix& block : blocks_) cost += static_cast<double>(block.size());
  return cost;
}

}  // namespace qtarget::detail
