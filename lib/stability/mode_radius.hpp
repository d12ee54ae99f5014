// The spectral radius of one mode of a twin, with an estimate of its error.
//
// A small mode has all its eigenvalues computed. A large one is close to the identity, with
// eigenvalues that crowd towards 1 over many orders of magnitude, where a plain Arnoldi iteration
// cannot tell them apart. So shift-and-invert finds the eigenvalue nearest to 1, and Cayley
// transforms then look for a larger one, at each scale of distance from 1 in turn.
#pragma once

#include <complex>
#include <optional>
#include <vector>

#include "linalg/gram.hpp"
#include "stability/linearisation.hpp"
#include "stability/twin_increment.hpp"
#include "stability/work_budget.hpp"

namespace qtarget::detail {

struct ModeRadius {
  double excess = 0;  ///< The spectral radius less 1.
  /// An allowance for rounding, in G as well as in the eigensolver. It is measured by perturbing
  /// the mode, so it is an estimate and not a proof.
  double error = 0;
  /// The eigenvalues of A − I that were found. Of a large mode they are only a few.
  std::vector<std::complex<double>> changes{};
};

struct RadiusOptions {
  /// Whether the mode is known to be nonnegative and stable. Its Perron root is then the eigenvalue
  /// nearest to 1, and no larger one need be looked for.
  bool perron = false;
  /// Up to this size, computing all eigenvalues is as fast as the iteration.
  Eigen::Index largest_direct_size = 224;
};

/// Gives nothing if the iteration does not converge, or the budget ends first.
std::optional<ModeRadius> mode_radius(const TwinIncrement& twin, const BackupSlope& slope,
                                      const Gram& gram, WorkBudget& budget,
                                      const RadiusOptions& options = {});

}  // namespace qtarget::detail
