#pragma once

#include <functional>
#include <optional>
#include <vector>

#include "qtarget/certificate.hpp"
#include "stability/evidence.hpp"
#include "stability/family_builder.hpp"

namespace qtarget::detail {

/// ρ(I − αG).
double relaxation_radius(const Projection& projection, double alpha);

/// Chooses the methods for the twins of one problem, and keeps what they share.
class Certifier {
 public:
  /// `fixed_point` gives `local_rate`.
  Certifier(const Projection& projection, const std::optional<Vector>& fixed_point, bool witnesses);

  Certificate of_twin(const Twin& twin, const Goal& goal, Budget& budget);
  /// Of the paper's W_α.
  Certificate of_all_periods(double alpha, const Goal& goal, Budget& budget);

  /// Whether one norm shows Algorithm 4 to be stable for every λ from `from` to `to`.
  bool proves_stable(double alpha, double from, double to, Budget& budget);

  /// The least work that gives bounds for a twin without an auxiliary vector.
  double least_work() const;

 private:
  double dense_work(int width, double branches) const;
  bool affords_dense(int width, double branches, double capacity) const;
  bool affords_sparse(const Budget& budget);
  const FamilyBuilder& builder();

  /// Tries the sparse family of `twins`, and then, unless that settles it, the dense one that
  /// `build` gives with about that many branches.
  Evidence gather(const std::vector<Twin>& twins, std::size_t branches,
                  const std::function<Family()>& build, const Goal& goal, Budget& budget);
  /// W_α where ρ(I − αG) ≥ 1.
  Certificate of_growing_periods(double alpha, Budget& budget);
  double local_rate(const Evidence& evidence, const Twin& twin, Budget& budget);
  Certificate conclude(const Evidence& evidence, double work_needed);

  const Projection& projection_;
  std::optional<Policy> greedy_;
  bool witnesses_;
  std::optional<SparseSlope> slope_;
  std::optional<FamilyBuilder> builder_;
};

}  // namespace qtarget::detail
