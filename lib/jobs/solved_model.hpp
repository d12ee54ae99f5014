#pragma once

#include <map>
#include <vector>

#include "qtarget/detail/archive.hpp"
#include "reference/fixed_point.hpp"

namespace qtarget::detail {

struct RunPlan;

/// What a study solves for before its jobs begin. A checkpoint keeps it, where that takes long.
struct SolvedModel {
  std::map<double, FixedPoints> fixed_points{};  ///< By ridge.
  std::vector<double> optimal_q{};

  /// The saved fixed points for a ridge, or null where they must be found again. A checkpoint holds
  /// points alone, and so would lose a continuum.
  const FixedPoints* reusable(double ridge, double gamma) const;

  /// Takes in what a study has solved so far. Returns whether any of it was new.
  bool gather(const RunPlan& plan);
  void archive(Archive& archive);
};

}  // namespace qtarget::detail
