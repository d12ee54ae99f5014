#pragma once

#include <memory>
#include <span>
#include <vector>

#include "reference/gram.hpp"

namespace qtarget::detail {

using Policy = std::vector<Index>;  ///< An action for each state.

/// The first best action of each state, and V_θ with a 0 for termination after the last.
struct Greedy {
  Policy policy;
  std::vector<double> values;
};
Greedy greedy(const FeatureTable& features, std::span<const double> theta);

/// φ(s, π(s))ᵀθ for each state, and a 0 for termination.
std::vector<double> values_under(const FeatureTable& features, const Policy& policy,
                                 std::span<const double> theta);

/// The projected Bellman equation of one problem, in coordinates z on the range of G, where G is
/// diagonal. No update leaves that range, so θ = held + Uz, with `held` the rest of θ₀.
/// U is orthonormal: distances between z's are distances between θ's.
class Projection {
 public:
  /// An empty `theta0` is 0.
  Projection(std::shared_ptr<const Model> model, double gamma,
             std::shared_ptr<const FeatureTable> features, std::vector<double> distribution,
             std::span<const double> theta0 = {});

  const Model& model() const { return *model_; }
  double gamma() const { return gamma_; }
  const FeatureTable& features() const { return *features_; }
  std::span<const double> distribution() const { return distribution_; }
  const Gram& gram() const { return gram_; }
  Index rank() const { return gram_.rank(); }

  /// The states that some sampled pair bootstraps from. Only their actions tell modes apart.
  const std::vector<Index>& reached() const { return reached_; }
  /// Whether the max reads weights outside the range, through a pair that is never sampled.
  bool reads_held() const { return reads_held_; }

  const Vector& start() const { return start_; }  ///< z₀.
  const Vector& held() const { return held_; }
  Vector weights(const Vector& z) const { return held_ + gram_.expand(z); }

  /// Uᵀb(θ), in one pass over the model.
  Vector backup(const Vector& z) const;
  /// UᵀΦᵀD(R + γP·values), with a 0 for termination after the last value.
  Vector backup_of(std::span<const double> values) const;
  /// Multiplications in `backup`.
  double backup_cost() const;

  /// The backup under a fixed policy is slope·z + offset, where the slope is UᵀB_πU.
  struct Affine {
    Matrix slope;
    Vector offset;
  };
  Affine linearise(const Policy& policy) const;

  /// The two dense factors of B_π = Σ_s inflow.col(s)·rows.col(s·|A| + π(s))ᵀ.
  Matrix inflow() const;  ///< Uᵀ·γΦᵀDP, rank × states.
  Matrix rows() const;    ///< (ΦU)ᵀ, rank × pairs.

 private:
  bool bootstraps_outside_range() const;

  std::shared_ptr<const Model> model_;
  double gamma_;
  std::shared_ptr<const FeatureTable> features_;
  std::vector<double> distribution_;
  Gram gram_;
  Vector start_;
  Vector held_;
  std::vector<Index> reached_;
  bool reads_held_ = false;
};

}  // namespace qtarget::detail
