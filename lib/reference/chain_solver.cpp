#include "reference/chain_solver.hpp"

#include <algorithm>
#include <cfloat>
#include <cmath>
#include <numeric>

#include "reference/elimination.hpp"
#include "reference/krylov.hpp"
#include "reference/prefetch.hpp"

namespace qtarget::detail {
namespace {

/// Up to this many states, elimination is cheap whatever fills in.
constexpr Index few_states = 64;

/// How often the last resort may pass over a chain.
int most_passes(const Chain& chain) {
  return static_cast<int>(std::clamp(2e10 / static_cast<double>(chain.edges() + 1), 2e3, 1e6));
}

/// Elimination's method in a full matrix, which for a few states is many times as fast. Each
/// state's column holds its probabilities, and then its leak and its reward.
std::vector<double> eliminate_densely(const Chain& chain, std::span<const double> rewards) {
  const Index size = chain.size(), leak = size, reward = size + 1;
  Matrix ways = Matrix::Zero(size + 2, size);
  for (Index state = 0; state < size; ++state) {
    chain.for_each(state, [&](Index next, double p) { ways(next, state) += p; });
    ways(leak, state) = chain.leak(state);
    ways(reward, state) = rewards[state];
  }
  for (Index state = 0; state < size; ++state) {
    const Index later = size - state - 1;
    auto onward = ways.col(state).tail(later + 2);
    onward /= onward.head(later + 1).sum();
    for (Index from = state + 1; from < size; ++from) {
      if (ways(state, from) > 0) ways.col(from).tail(later + 2) += ways(state, from) * onward;
    }
  }
  std::vector<double> x(size);
  for (Index state = size - 1; state >= 0; --state) {
    x[state] = ways(reward, state);
    for (Index next = state + 1; next < size; ++next) x[state] += ways(next, state) * x[next];
  }
  return x;
}

/// Iterative refinement of x = rewards + Px, with each row divided by its outflow.
class Refinement {
 public:
  Refinement(const Chain& chain, std::span<const double> rewards, std::span<const double> guess,
             const std::function<void()>& poll)
      : chain_(chain), poll_(poll), stay_(chain.size()), x_(view_of(guess)) {
    for (Index state = 0; state < chain.size(); ++state) stay_[state] = 1 / chain.outflow(state);
    rewards_ = stay_.cwiseProduct(view_of(rewards));
    measure();
  }

  const Vector& x() const { return x_; }
  double error() const { return error_; }
  double rounding() const { return 4 * DBL_EPSILON * largest_magnitude(span_of(x_)); }

  void krylov(double goal, int iterations) {
    const double reduction = std::clamp(0.5 * goal / error_, 1e-10, 0.1);
    x_ += approach_solution([this](const Vector& x, Vector& y) { apply(x, y); }, residual_,
                            reduction, iterations);
    measure();
  }

  /// Gauss–Seidel, to and fro, which converges on every chain.
  void sweep(int sweeps) {
    for (int k = 0; k < sweeps; ++k) {
      if (poll_) poll_();
      for (Index i = 0; i < chain_.size(); ++i) {
        const Index state = k % 2 == 0 ? i : chain_.size() - 1 - i;
        x_[state] += rewards_[state] - row(state, x_);
      }
    }
    measure();
  }

 private:
  /// Differences of neighbours stay accurate where γ near 1 makes the values large and alike.
  double row(Index state, const Vector& x) const {
    const double own = x[state];
    double sum = chain_.leak(state) * own;
    chain_.for_each(state, [&](Index next, double p) { sum += p * (own - x[next]); });
    return stay_[state] * sum;
  }

  void apply(const Vector& x, Vector& y) const {
    if (poll_) poll_();
    const Index prefetched = span_of(x).size() > cached_values ? chain_.size() - 16 : 0;
    for (Index state = 0; state < chain_.size(); ++state) {
      if (state < prefetched) {
        for (const Index next : chain_.successors(state + 16)) __builtin_prefetch(&x[next]);
      }
      y[state] = row(state, x);
    }
  }

  void measure() {
    residual_.resize(chain_.size());
    apply(x_, residual_);
    residual_ = rewards_ - residual_;
    error_ = largest_magnitude(span_of(residual_));
  }

  const Chain& chain_;
  const std::function<void()>& poll_;
  Vector stay_;  ///< The mean length of a visit.
  Vector x_;
  Vector rewards_;
  Vector residual_;
  double error_ = 0;
};

/// Refines while that is quick or, with `patient`, while any work is allowed.
bool iterate(Refinement& refinement, double reduction, bool patient, int passes) {
  const double wanted = reduction * refinement.error();
  const int iterations = patient ? 500 : 50;
  for (; passes > 0; passes -= 2 * iterations) {
    const double before = refinement.error();
    const double goal = std::max(wanted, refinement.rounding());
    if (before <= goal) return true;
    refinement.krylov(goal, iterations);
    if (refinement.error() < 0.02 * before) continue;
    if (refinement.error() <= std::max(wanted, 16 * refinement.rounding())) return true;
    if (!patient) return false;
    refinement.sweep(iterations);
  }
  return false;
}

/// Power iteration on the chain of jumps, made lazy against periods. It converges entry by entry.
std::optional<std::vector<double>> iterate_occupancy(const Chain& chain,
                                                     std::span<const double> source, int passes,
                                                     const std::function<void()>& poll) {
  const Index size = chain.size();
  std::vector<double> stay(size);
  for (Index state = 0; state < size; ++state) stay[state] = 1 / chain.outflow(state);
  std::vector<double> jumps(size, 1.0 / size);
  std::vector<double> arrivals(size);
  double previous = infinity;
  for (int pass = 0; pass < passes; ++pass) {
    if (poll) poll();
    double leaked = 0;
    for (Index state = 0; state < size; ++state) {
      const double time = jumps[state] * stay[state];
      leaked += time * chain.leak(state);
      chain.for_each(state, [&](Index next, double p) { arrivals[next] += time * p; });
    }
    double change = 0;
    for (Index state = 0; state < size; ++state) {
      const double step = std::exchange(arrivals[state], 0) + leaked * source[state] - jumps[state];
      change = std::max(change, std::abs(step) / (jumps[state] + 1e-280));
      jumps[state] += 0.8 * step;
    }
    if (change <= 8 * DBL_EPSILON || (change <= 1e-12 && change >= previous)) {
      for (Index state = 0; state < size; ++state) jumps[state] *= stay[state];
      return jumps;
    }
    previous = change;
  }
  return std::nullopt;
}

}  // namespace

bool ValueSolver::solve(const Chain& chain, const std::vector<double>& rewards,
                        std::vector<double>& x, double reduction) {
  const auto refine = [&](bool patient) {
    Refinement refinement(chain, rewards, x, poll_);
    if (!iterate(refinement, reduction, patient, most_passes(chain))) return false;
    x = to_std(refinement.x());
    return true;
  };
  if (chain.size() <= few_states) {
    method_ = Method::elimination;
    x = eliminate_densely(chain, rewards);
    return std::isfinite(largest_magnitude(x));
  }
  if (method_ == Method::iteration) {
    if (refine(false)) return true;
    method_ = Method::elimination;
  }
  if (method_ == Method::elimination) {
    if (const auto factors = Elimination::of(chain, poll_)) {
      x = factors->values(rewards);
      return std::isfinite(largest_magnitude(x));
    }
    method_ = Method::long_iteration;
  }
  return refine(true);
}

std::optional<std::vector<double>> occupancy(const Chain& chain, std::vector<double> source,
                                             const std::function<void()>& poll) {
  normalise(source);
  std::optional<std::vector<double>> shares;
  if (chain.size() > 4 * few_states) shares = iterate_occupancy(chain, source, 500, poll);
  if (!shares) {
    const auto factors = Elimination::of(chain, poll);
    shares = factors ? factors->visits(source)
                     : iterate_occupancy(chain, source, most_passes(chain), poll);
  }
  if (shares) normalise(*shares);
  return shares;
}

std::optional<std::vector<double>> class_occupancy(const Chain& chain,
                                                   std::span<const Index> states,
                                                   const std::function<void()>& poll) {
  std::vector<double> anywhere(states.size(), 1);
  if (states.size() == 1) return anywhere;
  return occupancy(chain.restricted(states), std::move(anywhere), poll);
}

double normalise(std::span<double> x) {
  const auto sum = static_cast<double>(std::accumulate(x.begin(), x.end(), 0.0L));
  if (sum > 0) {
    for (double& entry : x) entry /= sum;
  }
  return sum;
}

}  // namespace qtarget::detail
