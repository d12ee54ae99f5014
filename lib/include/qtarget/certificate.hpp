#pragma once

#include <string>
#include <vector>

#include "qtarget/numbers.hpp"

namespace qtarget {

enum class Verdict { stable, unstable, undecided };

/// Bounds on the joint spectral radius of a family of matrices.
struct Certificate {
  double lower = unknown;
  double upper = unknown;
  Verdict verdict = Verdict::undecided;
  std::string method{};
  std::string note{};           ///< Why it was skipped, or what it does not say.
  double local_rate = unknown;  ///< The spectral radius of the mode of θ*'s greedy policy.
  /// ‖θ̄ₙ − θ*‖ ≤ bound_factor · bound_rateⁿ · ‖θ̄₀ − θ*‖: the paper's √C and β.
  double bound_factor = unknown;
  double bound_rate = unknown;
  std::string witness{};  ///< A JSON document from which the bounds can be checked.
};

/// What can be certified over a grid of λ and α.
struct Advice {
  struct Setting {
    double alpha = unknown;
    double lambda = unknown;
    double lower = unknown;
    double upper = unknown;
    double local_rate = unknown;
    Verdict verdict = Verdict::undecided;
  };
  std::vector<Setting> grid{};
  std::vector<std::string> findings{};  ///< In plain sentences.
};

}  // namespace qtarget
