// Bounds the joint spectral radius of a twin's modes, by the best method that the budget affords:
// the sparse family where the features allow it, then the dense family, and a coarse bound for a
// problem too large for either.
#pragma once

#include <functional>
#include <optional>
#include <vector>

#include "qtarget/certificate.hpp"
#include "stability/family_builder.hpp"
#include "stability/proved_bounds.hpp"

namespace qtarget::detail {

/// A computed spectral radius counts as below 1 only if it is below this. One that is exactly 1 may
/// come out a few roundings smaller.
inline constexpr double largest_stable_radius = 1 - 1e-12;

/// ρ(I − αG), which is the factor by which one mean update shrinks θ's error while θ̄ is held.
double relaxation_radius(const Projection& projection, double alpha);

/// Certifies the twins of one problem, and keeps the matrices that they have in common.
class Certifier {
 public:
  /// The greedy policy at `fixed_point` gives each certificate's `local_rate`. `witnesses` says
  /// whether certificates carry their witness.
  Certifier(const Projection& projection, const std::optional<Vector>& fixed_point, bool witnesses);

  Certificate of_twin(const Twin& twin, const BoundAccuracy& accuracy, WorkBudget& budget);
  /// Certifies the paper's W_α, which holds the modes of every policy with every period.
  Certificate of_all_periods(double alpha, const BoundAccuracy& accuracy, WorkBudget& budget);

  /// Whether one norm shows Algorithm 4 to be stable for every λ from `from` to `to`.
  bool proves_stable(double alpha, double from, double to, WorkBudget& budget);

  /// The least work that gives bounds for a twin without an auxiliary vector.
  double least_work() const;

 private:
  /// The least work of a dense search. `width` is 2 for a twin with an auxiliary vector, and else
  /// 1.
  double dense_work(int width, double branches) const;
  bool affords_dense(int width, double branches, double capacity) const;
  bool affords_sparse(const WorkBudget& budget);
  const FamilyBuilder& builder();

  /// Searches the sparse family of `twins`. Unless that reaches the accuracy, it then searches the
  /// dense family that `build` returns, which has about `branches` branches.
  ProvedBounds search_bounds(const std::vector<Twin>& twins, std::size_t branches,
                             const std::function<Family()>& build, const BoundAccuracy& accuracy,
                             WorkBudget& budget);
  /// Certifies W_α where ρ(I − αG) ≥ 1. Its modes then have no limit, so there is only a lower
  /// bound.
  Certificate of_growing_periods(double alpha, WorkBudget& budget);
  double local_rate(const ProvedBounds& proved, const Twin& twin, WorkBudget& budget);
  Certificate certificate_from(const ProvedBounds& proved, double work_needed);

  const Projection& projection_;
  std::optional<Policy> greedy_;
  bool witnesses_;
  std::optional<SparseJacobian> jacobian_;
  std::optional<FamilyBuilder> builder_;
};

}  // namespace qtarget::detail
