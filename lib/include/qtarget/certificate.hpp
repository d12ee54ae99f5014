// The results of `certify`: bounds on a joint spectral radius (JSR), which is the fastest rate at
// which products of a family's matrices can grow. A twin applies one matrix for each greedy policy,
// so it converges from every start if the JSR of those matrices is below 1.
#pragma once

#include <string>
#include <vector>

#include "qtarget/numbers.hpp"

namespace qtarget {

/// `stable` means that the upper bound is below 1, and `unstable` that the lower bound is above 1.
enum class Verdict { stable, unstable, undecided };

/// Bounds on the joint spectral radius of a family of matrices.
struct Certificate {
  double lower = unknown;  ///< The lower bound.
  double upper = unknown;  ///< The upper bound.
  /// `stable` if `upper` is below 1, `unstable` if `lower` is above 1, and otherwise `undecided`,
  /// as a radius of exactly 1 always is.
  Verdict verdict = Verdict::undecided;
  /// What gave the upper bound. `skipped` and `coarse` mean that no search was tried, for its cost.
  std::string method{};
  std::string note{};  ///< Why it was skipped, or what it does not say.
  /// The factor on the error per boundary near θ*: the spectral radius of the matrix that belongs
  /// to its greedy policy. Where actions tie at θ*, it is the largest that was found among theirs.
  double local_rate = unknown;
  /// The paper's √C in the bound ‖θ̄ₙ − θ*‖ ≤ √C·βⁿ·‖θ̄₀ − θ*‖ after n boundaries.
  double bound_factor = unknown;
  /// The β of that bound. It is a little above `upper` where that buys a much smaller factor.
  double bound_rate = unknown;
  std::string witness{};  ///< A JSON document from which the bounds can be checked.
  /// Whether the twin converges from every start that is near enough to θ*. It rests on computed
  /// eigenvalues, and has no witness.
  Verdict local_verdict = Verdict::undecided;
  std::string local_note{};  ///< Why `local_verdict` is undecided, or what it does not say.

  /// False if the search for bounds was skipped for its cost, so that `certify` may still decide.
  bool tried() const { return method != "skipped" && method != "coarse"; }
};

/// What can be certified over a grid of λ and α.
struct Advice {
  /// The certificate of the λ-target at one setting.
  struct Setting {
    double alpha = unknown;                ///< The step size α.
    double lambda = unknown;               ///< The value of λ.
    double lower = unknown;                ///< The lower bound.
    double upper = unknown;                ///< The upper bound.
    double local_rate = unknown;           ///< The rate near θ*.
    Verdict verdict = Verdict::undecided;  ///< The verdict that the bounds give.
  };
  std::vector<Setting> grid{};          ///< The bounds for each setting.
  std::vector<std::string> findings{};  ///< What they show, in plain sentences.
};

}  // namespace qtarget
