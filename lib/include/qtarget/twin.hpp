#pragma once

#include <functional>

namespace qtarget {

/// What an agent keeps beside its target weights θ̄.
enum class Auxiliary {
  none,
  online,      ///< θ, which starts at θ̄ and equals it at a fixed point.
  correction,  ///< w, which starts at 0 and is 0 at a fixed point.
};

/// A twin along one eigenvector of G. Every twin is a function of G, so there it is scalar.
struct TwinState {
  double target = 0;
  double auxiliary = 0;
};

/// The deterministic recursion that an agent follows in expectation.
struct Twin {
  /// One boundary, where `gram` is the eigenvalue and `backup` that coordinate of b(θ̄). It must be
  /// linear in the state and the backup: the solver and the certifier read x⁺ = Ex + K·b off it.
  std::function<void(TwinState& x, double gram, double backup)> advance;
  Auxiliary auxiliary = Auxiliary::none;
  double ridge = 0;  ///< Its fixed points solve g(θ) = ridge·θ.
};

}  // namespace qtarget
