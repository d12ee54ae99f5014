#include "mdp/chain_solver.hpp"

#include <algorithm>
#include <cfloat>
#include <cmath>
#include <numeric>

#include "linalg/algebra.hpp"
#include "mdp/gth_elimination.hpp"
#include "mdp/refinement.hpp"

namespace qtarget::detail {
namespace {

/// A distribution on up to this many states is found by elimination without trying iteration first.
constexpr Index most_states_without_iteration = 4 * few_states;

/// The most that the shares from power iteration may be in error, summed over the states.
constexpr double occupancy_tolerance = 1e-7;

/// The passes of power iteration that are tried before elimination.
constexpr int quick_power_passes = 500;

/// Power iteration takes this share of each step, since full steps never converge on a periodic
/// chain.
constexpr double power_damping = 0.8;

/// Power iteration has converged once no entry changes by more than this share of itself.
constexpr double converged_change = 8 * DBL_EPSILON;

/// Below this relative change, it also ends as soon as rounding stops the change from falling.
constexpr double stalled_change = 1e-12;

/// A chain for the hitting time of `target`. It restarts from `source` wherever the given chain
/// leaks, by way of one extra state, and it leaks only at `target`.
Chain chain_until(Index target, const Chain& chain, std::span<const double> source) {
  Chain until;
  for (Index state = 0; state < chain.size(); ++state) {
    if (state != target) {
      chain.for_each(state, [&](Index next, double p) { until.add(next, p); });
      until.add(chain.size(), chain.leak(state));
    }
    until.end_row(state == target ? 1 : 0);
  }
  for (Index state = 0; state < chain.size(); ++state) until.add(state, source[state]);
  until.end_row(0);
  return until;
}

/// Whether a distribution of the jump chain, whose residuals sum to `residual`, is near the
/// stationary one. A small residual is not enough: if two parts of a chain rarely exchange mass,
/// any split of the mass between them has one. The error is at most twice the residual times the
/// longest expected hitting time of any one state, so that time is bounded for the likeliest state.
bool is_resolved(const Chain& chain, std::span<const double> source, std::span<const double> jumps,
                 double residual, Effort effort, const std::function<void()>& poll) {
  const auto likeliest = std::max_element(jumps.begin(), jumps.end()) - jumps.begin();
  const auto wait =
      bound_on_moves(chain_until(static_cast<Index>(likeliest), chain, source), effort, poll);
  return wait && 2 * (residual + DBL_EPSILON) * *wait <= occupancy_tolerance;
}

/// Power iteration on the jump chain, which is the chain without its steps that stay in place. It
/// goes on until each entry has converged relative to its own size.
std::optional<std::vector<double>> iterate_occupancy(const Chain& chain,
                                                     std::span<const double> source, Effort effort,
                                                     const std::function<void()>& poll) {
  const Index size = chain.size();
  const std::vector<double> holding_times = chain.holding_times();
  std::vector<double> jumps(size, 1.0 / size);
  std::vector<double> arrivals(size);
  double previous = infinity;
  const int passes = effort == Effort::quick ? quick_power_passes : most_passes(chain);
  for (int pass = 0; pass < passes; ++pass) {
    if (poll) poll();
    double leaked = 0;
    for (Index state = 0; state < size; ++state) {
      const double time = jumps[state] * holding_times[state];
      leaked += time * chain.leak(state);
      chain.for_each(state, [&](Index next, double p) { arrivals[next] += time * p; });
    }
    double change = 0;
    double residual = 0;
    for (Index state = 0; state < size; ++state) {
      const double step = std::exchange(arrivals[state], 0) + leaked * source[state] - jumps[state];
      change = std::max(change, std::abs(step) / (jumps[state] + negligible_probability));
      residual += std::abs(step);
      jumps[state] += power_damping * step;
    }
    if (change <= converged_change || (change <= stalled_change && change >= previous)) {
      if (!is_resolved(chain, source, jumps, residual, effort, poll)) break;
      for (Index state = 0; state < size; ++state) jumps[state] *= holding_times[state];
      return jumps;
    }
    previous = change;
  }
  return std::nullopt;
}

}  // namespace

bool ValueSolver::solve(const Chain& chain, const std::vector<double>& rewards,
                        std::vector<double>& x, double reduction) {
  const auto take = [&](std::optional<RefinedValues> refined) {
    if (refined) x = std::move(refined->high);
    return refined.has_value();
  };
  if (chain.size() <= few_states) method_ = Method::elimination;
  if (method_ == Method::iteration) {
    if (take(reduction > 0 ? improve_values(chain, rewards, x, reduction, poll_)
                           : refine_values(chain, rewards, x, Effort::quick, poll_))) {
      return true;
    }
    method_ = Method::elimination;
  }
  if (method_ == Method::elimination) {
    if (auto values = eliminate_for_values(chain, rewards, poll_)) {
      x = std::move(*values);
      return std::isfinite(largest_magnitude(x));
    }
    method_ = Method::long_iteration;
  }
  return take(refine_values(chain, rewards, x, Effort::patient, poll_));
}

std::optional<std::vector<double>> occupancy(const Chain& chain, std::vector<double> source,
                                             const std::function<void()>& poll,
                                             std::span<const double> weights) {
  normalise(source);
  const auto iterate = [&](Effort effort) {
    auto shares = iterate_occupancy(chain, source, effort, poll);
    for (std::size_t k = 0; shares && k < weights.size(); ++k) (*shares)[k] *= weights[k];
    return shares;
  };
  std::optional<std::vector<double>> shares;
  if (chain.size() > most_states_without_iteration) shares = iterate(Effort::quick);
  if (!shares) shares = eliminate_for_visits(chain, source, weights, poll);
  if (!shares) shares = iterate(Effort::patient);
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
