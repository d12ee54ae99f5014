#pragma once

#include <vector>

#include "linalg/algebra.hpp"
#include "qtarget/numbers.hpp"

namespace qtarget::detail {

/// One mode of a family.
struct Letter {
  Index branch = 0;
  std::vector<Index> policy{};

  bool operator==(const Letter&) const = default;
};

/// A product of modes. The first letter acts first.
using Word = std::vector<Letter>;

/// The modes base + gain·[B_π 0], for every branch and every policy, where
/// B_π = Σ_s inflow.col(s)·rows.col(s·actions + π(s))ᵀ.
///
/// A twin has one branch, W_α has one for each of some periods, and a plain list of matrices has
/// one for each matrix and no states.
struct Family {
  struct Branch {
    Matrix base{};
    Matrix gain{};
    double radius = 0;  ///< How far rounding may have moved its modes, in the spectral norm.
    double slack = 0;   ///< Upper bounds must also cover every matrix that much further away.
    double period = unknown;
  };

  std::vector<Branch> branches{};
  Matrix inflow{};
  Matrix rows{};
  Index actions = 1;
  Matrix entry{};  ///< From an error in the weights to the state that it starts.
  Matrix exit{};   ///< From a state to the error in the weights.

  Index size() const { return static_cast<Index>(branches.front().base.rows()); }
  Index states() const { return static_cast<Index>(inflow.cols()); }

  bool overflows() const;

  /// The columns of `rows` that a policy picks.
  Matrix rows_of(const std::vector<Index>& policy) const;
  Matrix mode(const Letter& letter) const;
  double mode_work() const;
  /// The mode A with the greatest tr(gradient·A), in one pass over the pairs for each branch.
  Letter steepest(const Matrix& gradient) const;

  /// Of actions with the same features, these two take only the first.
  double count() const;
  /// By branch, and then by policy, with the last state varying fastest.
  std::vector<Letter> letters() const;
};

}  // namespace qtarget::detail
