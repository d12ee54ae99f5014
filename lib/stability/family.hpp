// A family of dense matrices, the modes of a switched linear system. It is stored in a factored
// form, since there is a mode for each of exponentially many policies.
#pragma once

#include <vector>

#include "linalg/algebra.hpp"
#include "qtarget/numbers.hpp"

namespace qtarget::detail {

/// Picks out one mode of a family, by its branch and its action in each state.
struct ModeChoice {
  Index branch = 0;
  std::vector<Index> policy{};

  bool operator==(const ModeChoice&) const = default;
};

/// A product of modes. The first in the sequence acts first.
using ModeSequence = std::vector<ModeChoice>;

/// The modes base + gain·[B_π 0], for every branch and every policy, where
/// B_π = Σ_s inflow.col(s)·rows.col(s·actions + π(s))ᵀ.
///
/// A twin has one branch, W_α has one for each of some periods, and a plain list of matrices has
/// one for each matrix and no states.
struct Family {
  struct Branch {
    Matrix base{};
    Matrix gain{};
    double radius = 0;        ///< How far rounding may have moved its modes, in the spectral norm.
    double slack = 0;         ///< Upper bounds must also cover every matrix that much further away.
    double period = unknown;  ///< For a branch of W_α, the period that it stands for.
  };

  std::vector<Branch> branches{};
  Matrix inflow{};  ///< For each state, what a unit of its value adds to the backup.
  Matrix rows{};    ///< The features, in one column for each pair.
  Index actions = 1;
  Matrix entry{};  ///< Maps an error in the weights to the system's first state.
  Matrix exit{};   ///< Maps the system's state to the error in the weights.

  Index size() const { return static_cast<Index>(branches.front().base.rows()); }
  Index states() const { return static_cast<Index>(inflow.cols()); }

  /// Whether some branch has entries beyond the range of a double.
  bool overflows() const;

  /// The columns of `rows` that a policy picks.
  Matrix rows_of(const std::vector<Index>& policy) const;
  Matrix mode(const ModeChoice& choice) const;
  double mode_work() const;
  /// The mode A with the greatest tr(gradient·A), in one pass over the pairs for each branch.
  ModeChoice steepest(const Matrix& gradient) const;

  /// The number of distinct modes. Actions with the same features count as one.
  double count() const;
  /// The distinct modes, ordered by branch and then by policy, with the last state varying fastest.
  /// Of actions with the same features, only the first is used.
  std::vector<ModeChoice> choices() const;
};

}  // namespace qtarget::detail
