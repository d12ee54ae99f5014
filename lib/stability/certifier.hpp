#pragma once

#include <optional>
#include <string_view>

#include "qtarget/certificate.hpp"
#include "stability/evidence.hpp"
#include "stability/family_builder.hpp"

namespace qtarget::detail {

/// What a lower bound above 1 means.
inline constexpr std::string_view unstable_meaning =
    "A joint spectral radius above 1 withholds a guarantee and does not predict divergence: some "
    "sequence of policies makes the error grow, but a run may never follow it.";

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

  /// The least work that gives bounds for a twin without an auxiliary vector.
  double least_work() const;

 private:
  double dense_work(int width, double branches) const;
  bool affords_dense(int width, double branches, double capacity) const;
  bool affords_sparse(const Budget& budget);
  const FamilyBuilder& builder();

  /// Whether that has settled the matter.
  bool try_sparse(Evidence& evidence, const std::vector<Twin>& twins, const Goal& goal,
                  Budget& budget);
  double local_rate(const Evidence& evidence, const Twin& twin, Budget& budget);
  Certificate conclude(const Evidence& evidence, double work_needed);

  const Projection& projection_;
  std::optional<Policy> greedy_;
  bool witnesses_;
  std::optional<SparseSlope> slope_;
  std::optional<FamilyBuilder> builder_;
};

}  // namespace qtarget::detail
