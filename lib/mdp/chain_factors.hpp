// A sparse LU factorisation of I − P by the GTH algorithm (Grassmann, Taksar and Heyman, 1985), in
// any floating-point type.
//
// Eliminating a state is called censoring it: each transition into the state is redirected to where
// the chain would go next. A pivot is computed as the sum of a state's outgoing probabilities, so
// nothing is ever subtracted. States are censored in Markowitz's order, which limits the fill-in.
#pragma once

#include <algorithm>
#include <functional>
#include <optional>
#include <queue>
#include <span>
#include <utility>
#include <vector>

#include "mdp/chain.hpp"

namespace qtarget::detail {

template <class Real>
class ChainFactors {
 public:
  /// Factors a chain, and subtracts the number of entries that it updates from `budget`. Returns
  /// nothing if the budget runs out, or if the factors would not fit in memory. `poll` may throw
  /// Cancelled.
  static std::optional<ChainFactors> of(const Chain& chain, double& budget,
                                        const std::function<void()>& poll);

  /// Solves x = rewards + Px. A chain with no leak must be irreducible, and is then stopped at the
  /// state that was censored last.
  std::vector<Real> values(std::span<const double> rewards) const;
  /// sourceᵀ(I − P)⁻¹, or on an irreducible chain with no leak a multiple of its stationary
  /// distribution.
  std::vector<Real> visits(std::span<const double> source) const;

 private:
  class Remainder;
  struct Edge {
    Index state;
    Real probability;
  };
  /// A state at the moment it was censored, with its transitions from and to the remaining states.
  struct Pivot {
    Index state;
    Real outflow;
    std::vector<Edge> in;
    std::vector<Edge> out;  ///< As shares of the outflow.
  };

  /// Whether a pivot is the last of a chain with no leak, and so has no way out.
  bool is_closed(const Pivot& pivot) const { return !leaks_ && &pivot == &pivots_.back(); }

  std::vector<Pivot> pivots_;
  bool leaks_ = false;
};

/// The chain as seen on the states that are not yet censored.
template <class Real>
class ChainFactors<Real>::Remainder {
 public:
  explicit Remainder(const Chain& chain)
      : out_(chain.size()),
        in_(chain.size()),
        in_degree_(chain.size()),
        leak_(chain.size()),
        place_(chain.size(), absent),
        censored_(chain.size()) {
    for (Index state = 0; state < chain.size(); ++state) {
      leak_[state] = chain.leak(state);
      out_[state].reserve(chain.successors(state).size());
      chain.for_each(state,
                     [&](Index next, double probability) { add(state, next, Real(probability)); });
      close_row(state);
    }
    for (Index state = 0; state < chain.size(); ++state) queue_.emplace(fill_of(state), state);
  }

  double work() const { return work_; }
  double fill() const { return fill_; }

  /// Censors the state that can add the fewest edges (Markowitz's rule).
  Pivot censor_next() {
    const Index state = cheapest();
    censored_[state] = true;
    Pivot pivot{state, leak_[state], {}, std::move(out_[state])};
    for (const Edge& edge : pivot.out) pivot.outflow += edge.probability;
    for (Edge& edge : pivot.out) {
      edge.probability /= pivot.outflow;
      --in_degree_[edge.state];
    }
    pivot.in.reserve(in_degree_[state]);
    const Real leak_share = leak_[state] / pivot.outflow;
    for (const Index from : std::exchange(in_[state], {})) {
      if (!censored_[from]) pivot.in.push_back({from, bypass(from, pivot, leak_share)});
    }
    for (const Edge& edge : pivot.in) queue_.emplace(fill_of(edge.state), edge.state);
    for (const Edge& edge : pivot.out) queue_.emplace(fill_of(edge.state), edge.state);
    return pivot;
  }

 private:
  static constexpr Index absent = -1;
  using Candidate = std::pair<Count, Index>;

  Count fill_of(Index state) const { return in_degree_[state] * std::ssize(out_[state]); }

  Index cheapest() {
    for (;;) {
      const auto [fill, state] = queue_.top();
      queue_.pop();
      if (!censored_[state] && fill == fill_of(state)) return state;
    }
  }

  /// Adds probability to a transition. `place_` must hold the positions of the edges in the row of
  /// `from`, and `close_row` clears them again.
  void add(Index from, Index to, const Real& probability) {
    if (place_[to] == absent) {
      place_[to] = static_cast<Index>(out_[from].size());
      out_[from].push_back({to, Real(0)});
      in_[to].push_back(from);
      ++in_degree_[to];
      ++fill_;
    }
    out_[from][place_[to]].probability += probability;
  }

  void close_row(Index from) {
    for (const Edge& edge : out_[from]) place_[edge.state] = absent;
  }

  /// Redirects the transition from a state into the pivot to the pivot's successors, and returns
  /// the probability that it had.
  Real bypass(Index from, const Pivot& pivot, const Real& leak_share) {
    auto& row = out_[from];
    const auto into_pivot = [&](const Edge& edge) { return edge.state == pivot.state; };
    Real entering =
        std::exchange(*std::find_if(row.begin(), row.end(), into_pivot), row.back()).probability;
    row.pop_back();
    for (Index k = 0; k < std::ssize(row); ++k) place_[row[k].state] = k;
    for (const Edge& edge : pivot.out) {
      if (edge.state != from) add(from, edge.state, entering * edge.probability);
    }
    close_row(from);
    leak_[from] += entering * leak_share;
    work_ += static_cast<double>(row.size() + pivot.out.size());
    return entering;
  }

  std::vector<std::vector<Edge>> out_;
  /// The predecessors of each state. Censored ones are not removed, but skipped when they are met.
  std::vector<std::vector<Index>> in_;
  std::vector<Count> in_degree_;
  std::vector<Real> leak_;
  std::vector<Index> place_;
  std::vector<bool> censored_;
  std::priority_queue<Candidate, std::vector<Candidate>, std::greater<>> queue_;
  double work_ = 0;
  double fill_ = 0;
};

template <class Real>
std::optional<ChainFactors<Real>> ChainFactors<Real>::of(const Chain& chain, double& budget,
                                                         const std::function<void()>& poll) {
  // The memory that the factors may take.
  constexpr double most_bytes = 3.2e8;
  constexpr double most_fill = most_bytes / sizeof(Edge);
  // Even without fill-in, each edge is read once and each state costs a few divisions.
  const double setup = static_cast<double>(chain.edges()) + 4.0 * chain.size();
  if (static_cast<double>(chain.edges()) > most_fill || setup > budget) return std::nullopt;
  budget -= setup;
  Remainder remainder(chain);
  ChainFactors factors;
  factors.pivots_.reserve(chain.size());
  for (Index k = 0; k < chain.size(); ++k) {
    if (remainder.work() > budget || remainder.fill() > most_fill) break;
    constexpr Index states_per_poll = 64;
    if (poll && (k + 1) % states_per_poll == 0) poll();
    factors.pivots_.push_back(remainder.censor_next());
    factors.leaks_ |= chain.leak(k) > 0;
  }
  budget -= remainder.work();
  if (std::ssize(factors.pivots_) < chain.size()) return std::nullopt;
  return factors;
}

template <class Real>
std::vector<Real> ChainFactors<Real>::values(std::span<const double> rewards) const {
  std::vector<Real> x(rewards.begin(), rewards.end());
  for (const Pivot& pivot : pivots_) {
    x[pivot.state] = is_closed(pivot) ? Real(0) : x[pivot.state] / pivot.outflow;
    for (const Edge& edge : pivot.in) x[edge.state] += edge.probability * x[pivot.state];
  }
  for (auto pivot = pivots_.rbegin(); pivot != pivots_.rend(); ++pivot) {
    for (const Edge& edge : pivot->out) x[pivot->state] += edge.probability * x[edge.state];
  }
  return x;
}

template <class Real>
std::vector<Real> ChainFactors<Real>::visits(std::span<const double> source) const {
  std::vector<Real> x(source.size(), Real(0));
  if (leaks_) std::copy(source.begin(), source.end(), x.begin());
  for (const Pivot& pivot : pivots_) {
    for (const Edge& edge : pivot.out) x[edge.state] += edge.probability * x[pivot.state];
  }
  for (auto pivot = pivots_.rbegin(); pivot != pivots_.rend(); ++pivot) {
    for (const Edge& edge : pivot->in) x[pivot->state] += x[edge.state] * edge.probability;
    x[pivot->state] = is_closed(*pivot) ? Real(1) : x[pivot->state] / pivot->outflow;
  }
  return x;
}

}  // namespace qtarget::detail
