// An ellipsoidal norm for any twin, without a search, where the projected backup contracts.
//
// If no mode B_π stretches a vector by more than c in the norm of G, a twin is a bank of filters of
// size 1 or 2, one for each eigenvector of G, in a loop with a gain of at most c. By the small-gain
// theorem it converges at the rate r if each filter has a gain below 1/c on the circle of radius r.
// The bounded real lemma then gives each filter a quadratic form, and their sum is the norm. Only c
// needs the model, so the agents of one problem share it.
#pragma once

#include <optional>
#include <vector>

#include "stability/twin_blocks.hpp"
#include "stability/verify.hpp"

namespace qtarget::detail {

/// An estimate of c, with the multipliers that give it (see reference/mode_split.hpp).
struct BackupGain {
  /// `family` supplies the modes B_π, and its branches are not read.
  static BackupGain of(const Family& family);

  double gain = 0;
  Vector tau{};
};

/// A norm in which the twin with these blocks should contract, or nothing if the theorem gives
/// none. It is only a proposal, for `verify_upper`.
std::optional<NormWitness> small_gain_norm(const BackupGain& backup,
                                           const std::vector<TwinBlock>& blocks, int width);

/// The work of estimating c and verifying one such norm, for a family of that size.
double small_gain_work(double size, double rank, double pairs);

}  // namespace qtarget::detail
