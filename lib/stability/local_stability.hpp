// The rate and the stability of twins near one fixed point. Nonnegative sparse modes have their
// Perron root bracketed, and all others have their eigenvalues computed.
#pragma once

#include <mutex>
#include <optional>
#include <string>

#include "qtarget/certificate.hpp"
#include "stability/mode_radius.hpp"

namespace qtarget::detail {

struct LocalStability {
  double rate = unknown;
  /// The rate less its allowance for rounding. No joint spectral radius is smaller.
  double lower = 0;
  Verdict verdict = Verdict::undecided;
  std::string note{};
};

/// Keeps what the twins of one fixed point have in common. Several threads may use it at once.
class LocalAnalysis {
 public:
  /// `jacobian` is the problem's sparse form, or null if it has none.
  LocalAnalysis(const Projection& projection, const Vector& fixed_point,
                const SparseJacobian* jacobian);

  const Policy& policy() const { return linearisation_.policy(); }

  /// Without `settle_ties`, the costly tests that ties need are left out, and so is their verdict.
  LocalStability of(const Twin& twin, WorkBudget& budget, bool settle_ties = true) const;

 private:
  struct Slopes {
    BackupSlope greedy{};
    std::optional<TiedSlopes> tied{};
  };
  /// Built on first use, since nonnegative modes seldom need them.
  const Slopes& slopes() const;

  LocalStability by_eigenvalues(const Twin& twin, WorkBudget& budget, bool settle_ties,
                                const RadiusOptions& options = {}) const;
  void examine_ties(const TwinIncrement& twin, WorkBudget& budget, bool settle,
                    LocalStability& result) const;

  const Projection& projection_;
  Linearisation linearisation_;
  std::optional<SparseJacobian> jacobian_;  ///< For the greedy policies alone.
  mutable std::once_flag slopes_built_;
  mutable Slopes slopes_;
};

}  // namespace qtarget::detail
