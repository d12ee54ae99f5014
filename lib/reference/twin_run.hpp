#pragma once

#include <memory>

#include "qtarget/agent.hpp"
#include "qtarget/detail/archive.hpp"
#include "qtarget/detail/schedule.hpp"
#include "qtarget/result.hpp"
#include "reference/fixed_point.hpp"

namespace qtarget::detail {

/// An agent's twin on its way from θ₀, under the agent's schedule and tail. Its path does not
/// depend on how the calls to `advance` cut it up, nor on being archived and restored.
class TwinRun {
 public:
  /// `length` is the boundaries of the whole run, for the tail. It has diverged once its Q-values
  /// pass 10¹² · `value_scale`.
  TwinRun(const Projection& projection, const Agent& agent, Count length, double value_scale);
  ~TwinRun();

  /// Runs towards boundary `until` for about `work` multiplications, and at least one boundary.
  /// True once it is there, has diverged, or is at its limit to rounding and so as good as there.
  bool advance(Count until, double work);

  Count boundaries() const;  ///< Those skipped at the limit count too.
  bool diverged() const;
  Vector reported() const;   ///< θ̄, or its tail average, in the projection's coordinates.
  Vector auxiliary() const;  ///< θ or w, or empty.
  /// It has converged once what it reports agrees with a fixed point, `known` or not.
  Convergence status(const FixedPoints& known = {}) const;

  /// A fixed, rough count of the multiplications in the whole run, for a warning and progress.
  double expected_cost() const;
  void archive(Archive& archive);

 private:
  class Parts;
  std::unique_ptr<Parts> parts_;
};

}  // namespace qtarget::detail
