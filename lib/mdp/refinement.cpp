#include "mdp/refinement.hpp"

#include <algorithm>
#include <cfloat>
#include <cmath>

#include "linalg/bicgstab.hpp"
#include "mdp/prefetch.hpp"

namespace qtarget::detail {
namespace {

/// The residual that rounding the values to doubles would leave, relative to their row.
constexpr double rounded_residual = 2 * DBL_EPSILON;
/// An iteration that stalls within this factor of its aim is accepted.
constexpr double stall_allowance = 32;

/// The iterations of BiCGSTAB for one correction, with patient effort.
constexpr int patient_iterations = 500;

/// The same with quick effort.
constexpr int quick_iterations = 50;

/// One correction is asked to reduce the residual by no smaller a factor than this, which BiCGSTAB
/// can still reach in doubles.
constexpr double strongest_reduction = 1e-10;

/// It is asked for at least this factor, so that each round gains a digit.
constexpr double weakest_reduction = 0.1;

/// A round that does not reduce the residual by this factor shows that BiCGSTAB has stalled.
constexpr double good_reduction = 0.02;

/// A row is settled once its residual is within relative·(the size of the row) + absolute.
struct Tolerance {
  double relative = 0;
  double absolute = 0;
};

/// One run of iterative refinement. Each row is divided by its outflow, which is Jacobi
/// preconditioning. The system is then that of the jump chain, which never stays in place.
class Refinement {
 public:
  Refinement(const Chain& chain, std::span<const double> rewards, std::span<const double> guess,
             Tolerance tolerance, const std::function<void()>& poll)
      : chain_(chain),
        rewards_(rewards),
        poll_(poll),
        tolerance_(tolerance),
        negligible_(negligible_value(rewards)),
        holding_times_(chain.holding_times()),
        high_(view_of(guess)),
        low_(Vector::Zero(chain.size())),
        residual_(chain.size()) {
    measure();
  }

  void aim_for_reduction(double reduction) {
    tolerance_.absolute = reduction * largest_unsettled_;
    least_tolerance_ = std::max(least_tolerance_, tolerance_.absolute);
  }

  /// Whether it gets every row within `allowance` times its tolerance.
  bool run(Effort effort, double allowance) {
    const bool patient = effort == Effort::patient;
    const int iterations = patient ? patient_iterations : quick_iterations;
    constexpr int quick_rounds = 16;
    const int rounds = patient ? most_passes(chain_) / (2 * iterations) : quick_rounds;
    for (int round = 0; round < rounds && excess_ > 1; ++round) {
      const double before = largest_unsettled_;
      const double reduction = std::clamp(0.5 * least_tolerance_ / largest_unsettled_,
                                          strongest_reduction, weakest_reduction);
      add(bicgstab([this](const Vector& x, Vector& y) { apply(x, y); }, residual_, reduction,
                   iterations));
      if (largest_unsettled_ < good_reduction * before) continue;
      if (excess_ <= allowance || !patient) break;
      sweep(iterations);
    }
    return excess_ <= allowance;
  }

  RefinedValues values() const { return {to_std(high_), to_std(low_), relative_residual_}; }

 private:
  /// Adds a correction by Knuth's two-sum, which loses none of it.
  void add(const Vector& correction) {
    for (Index state = 0; state < chain_.size(); ++state) {
      const double old = high_[state], change = low_[state] + correction[state];
      high_[state] = old + change;
      const double taken = high_[state] - old;
      low_[state] = (old - (high_[state] - taken)) + (change - taken);
    }
    measure();
  }

  /// Symmetric Gauss–Seidel sweeps. They are slower than BiCGSTAB, but converge on every chain.
  void sweep(int sweeps) {
    Vector correction = Vector::Zero(chain_.size());
    for (int k = 0; k < sweeps; ++k) {
      if (poll_) poll_();
      for (Index i = 0; i < chain_.size(); ++i) {
        const Index state = k % 2 == 0 ? i : chain_.size() - 1 - i;
        correction[state] += residual_[state] - row(state, correction);
      }
    }
    add(correction);
  }

  /// One row of the preconditioned (I − P)x. It is summed from differences between neighbours,
  /// which stay accurate where a γ near 1 makes the values large and nearly equal.
  double row(Index state, const Vector& x) const {
    const double own = x[state];
    double sum = chain_.leak(state) * own;
    chain_.for_each(state, [&](Index next, double p) { sum += p * (own - x[next]); });
    return holding_times_[state] * sum;
  }

  void apply(const Vector& x, Vector& y) const {
    if (poll_) poll_();
    const Index prefetched =
        span_of(x).size() > cached_values ? chain_.size() - prefetch_distance : 0;
    for (Index state = 0; state < chain_.size(); ++state) {
      if (state < prefetched) {
        for (const Index next : chain_.successors(state + prefetch_distance))
          __builtin_prefetch(&x[next]);
      }
      y[state] = row(state, x);
    }
  }

  struct Row {
    double residual;
    /// A bound on the rounding error in that residual.
    double rounding;
    /// The sum of the magnitudes of the row's reward and values.
    double size;
  };
  Row measure_row(Index state) const {
    using Long = long double;
    const Long high = high_[state], low = low_[state];
    const Long leaked = chain_.leak(state) * (high + low);
    Long sum = rewards_[state] - leaked;
    Long terms = std::abs(rewards_[state]) + std::abs(leaked);
    double size = std::abs(rewards_[state]);
    chain_.for_each(state, [&](Index next, double p) {
      const Long term = p * ((high_[next] - high) + (low_[next] - low));
      sum += term;
      terms += std::abs(term);
      size += p * std::abs(high_[next]);
    });
    return {static_cast<double>(holding_times_[state] * sum),
            static_cast<double>(4 * LDBL_EPSILON * holding_times_[state] * terms),
            holding_times_[state] * size + std::abs(high_[state]) + negligible_};
  }

  void measure() {
    largest_unsettled_ = excess_ = relative_residual_ = 0;
    least_tolerance_ = infinity;
    for (Index state = 0; state < chain_.size(); ++state) {
      const Row measured = measure_row(state);
      residual_[state] = measured.residual;
      const double bound = std::abs(measured.residual) + measured.rounding;
      const double allowed = tolerance_.relative * measured.size + tolerance_.absolute;
      relative_residual_ = std::max(relative_residual_, bound / measured.size);
      if (bound <= allowed) continue;
      excess_ = std::isfinite(bound) ? std::max(excess_, bound / allowed) : infinity;
      largest_unsettled_ = std::max(largest_unsettled_, bound);
      least_tolerance_ = std::min(least_tolerance_, allowed);
    }
    // Settled rows with large values can still have the largest residuals. Those are set to 0, so
    // that the next correction works on the rows that are not settled.
    for (double& entry : residual_) entry = std::abs(entry) > largest_unsettled_ ? 0 : entry;
  }

  const Chain& chain_;
  std::span<const double> rewards_;
  const std::function<void()>& poll_;
  Tolerance tolerance_;
  double negligible_;
  std::vector<double> holding_times_;
  Vector high_, low_;
  Vector residual_;
  double largest_unsettled_ = 0;  ///< The largest residual of a row that is not settled.
  double least_tolerance_ = 0;    ///< The smallest tolerance of such a row.
  double excess_ = 0;             ///< The largest ratio of such a residual to its tolerance.
  double relative_residual_ = 0;  ///< The largest ratio of any residual to the size of its row.
};

}  // namespace

int most_passes(const Chain& chain) {
  // The passes may read this many edges in all, within limits for the largest and smallest chains.
  constexpr double edge_reads = 2e10, fewest = 4e3, most = 1e6;
  return static_cast<int>(
      std::clamp(edge_reads / static_cast<double>(chain.edges() + 1), fewest, most));
}

double negligible_value(std::span<const double> rewards) {
  double least = infinity;
  for (const double reward : rewards) {
    if (reward != 0) least = std::min(least, std::abs(reward));
  }
  return least < infinity ? std::max(negligible_share * least, DBL_MIN) : DBL_MIN;
}

// (I − P)⁻¹ is nonnegative. So any t with (I − P)t ≥ 1/2 in every row is at least half of the
// expected number of moves.
std::optional<double> bound_on_moves(const Chain& chain, Effort effort,
                                     const std::function<void()>& poll) {
  std::vector<double> outflows(chain.size());
  double least_share = 1;
  for (Index state = 0; state < chain.size(); ++state) {
    outflows[state] = chain.outflow(state);
    least_share = std::min(least_share, chain.leak(state) / outflows[state]);
  }
  // If every move leaks with at least this chance, its inverse is a good enough bound.
  constexpr double tight_enough = 1e-6;
  if (least_share >= tight_enough) return 1 / least_share;
  // The right side is 1 in every row. The iteration aims for a residual of 0.01, and 1/2 will do.
  constexpr double aim = 0.01, allowance = 50;
  Refinement moves(chain, outflows, std::vector<double>(chain.size()), {.absolute = aim}, poll);
  if (moves.run(effort, allowance)) return 2 * largest_magnitude(moves.values().high);
  if (least_share > 0) return 1 / least_share;
  return std::nullopt;
}

std::optional<RefinedValues> refine_values(const Chain& chain, std::span<const double> rewards,
                                           std::span<const double> guess, Effort effort,
                                           const std::function<void()>& poll) {
  if (largest_magnitude(rewards) == 0) {
    return RefinedValues{std::vector<double>(chain.size()), std::vector<double>(chain.size()), 0};
  }
  const auto moves = bound_on_moves(chain, effort, poll);
  if (!moves) return std::nullopt;
  const Tolerance tolerance{.relative = std::min(rounded_residual, value_accuracy / *moves)};
  Refinement refinement(chain, rewards, guess, tolerance, poll);
  if (!refinement.run(effort, stall_allowance)) return std::nullopt;
  return refinement.values();
}

std::optional<RefinedValues> improve_values(const Chain& chain, std::span<const double> rewards,
                                            std::span<const double> guess, double reduction,
                                            const std::function<void()>& poll) {
  Refinement refinement(chain, rewards, guess, {.relative = rounded_residual}, poll);
  refinement.aim_for_reduction(reduction);
  if (!refinement.run(Effort::quick, stall_allowance)) return std::nullopt;
  return refinement.values();
}

}  // namespace qtarget::detail
