#include "mdp/gth_elimination.hpp"

#include <algorithm>
#include <cmath>

#include "linalg/algebra.hpp"
#include "mdp/big_float.hpp"
#include "mdp/chain_factors.hpp"

namespace qtarget::detail {
namespace {

/// The entries that one elimination may update, in doubles and in wide numbers. Either takes a few
/// seconds.
constexpr double most_work = 3e9;
constexpr double most_wide_work = 1e8;

/// An underflow misplaces less than 10⁻³⁰⁷ of a state's mass at each visit. That cannot matter in
/// a chain that is expected to take fewer steps than this.
constexpr double most_steps_in_doubles = 1e200;

/// GTH elimination on a dense matrix, for the small chains that are evaluated at every record of a
/// run. Each state's column holds its transition probabilities, and then its leak, its reward and
/// its expected number of steps. Returns nothing if that number is so large that an underflow may
/// matter.
std::optional<std::vector<double>> eliminate_densely(const Chain& chain,
                                                     std::span<const double> rewards) {
  const Index size = chain.size(), leak = size, reward = size + 1, steps = size + 2;
  Matrix table = Matrix::Zero(size + 3, size);
  for (Index state = 0; state < size; ++state) {
    chain.for_each(state, [&](Index next, double p) { table(next, state) += p; });
    table(leak, state) = chain.leak(state);
    table(reward, state) = rewards[state];
    table(steps, state) = 1;
  }
  for (Index state = 0; state < size; ++state) {
    const Index later = size - state - 1;
    auto onward = table.col(state).tail(later + 3);
    onward /= onward.head(later + 1).sum();
    if (!(table(steps, state) < most_steps_in_doubles)) return std::nullopt;
    for (Index from = state + 1; from < size; ++from) {
      if (table(state, from) > 0) table.col(from).tail(later + 3) += table(state, from) * onward;
    }
  }
  std::vector<double> x(size);
  for (Index state = size - 1; state >= 0; --state) {
    x[state] = table(reward, state);
    for (Index next = state + 1; next < size; ++next) x[state] += table(next, state) * x[next];
  }
  return x;
}

/// Applies `solve` to the factors in doubles or, where an underflow may matter, in wider numbers.
template <class Solve>
std::optional<std::vector<double>> with_factors(const Chain& chain,
                                                const std::function<void()>& poll, Solve solve) {
  double budget = most_work;
  if (const auto factors = ChainFactors<double>::of(chain, budget, poll)) {
    const std::vector<double> steps = factors->values(std::vector<double>(chain.size(), 1));
    if (largest_magnitude(steps) < most_steps_in_doubles) return solve(*factors);
  } else {
    return std::nullopt;
  }
  budget = most_wide_work;
  const auto factors = ChainFactors<WideFloat>::of(chain, budget, poll);
  if (!factors) return std::nullopt;
  return solve(*factors);
}

template <class Real>
std::vector<double> rounded(const std::vector<Real>& x) {
  std::vector<double> result(x.size());
  for (std::size_t k = 0; k < x.size(); ++k) result[k] = static_cast<double>(x[k]);
  return result;
}

}  // namespace

std::optional<std::vector<double>> eliminate_for_values(const Chain& chain,
                                                        std::span<const double> rewards,
                                                        const std::function<void()>& poll) {
  if (chain.size() <= few_states) {
    if (auto x = eliminate_densely(chain, rewards)) return x;
  }
  return with_factors(chain, poll,
                      [&](const auto& factors) { return rounded(factors.values(rewards)); });
}

std::optional<std::vector<double>> eliminate_for_visits(const Chain& chain,
                                                        std::span<const double> source,
                                                        std::span<const double> weights,
                                                        const std::function<void()>& poll) {
  return with_factors(chain, poll, [&](const auto& factors) {
    auto x = factors.visits(source);
    for (std::size_t k = 0; k < weights.size(); ++k) x[k] *= weights[k];
    const auto most = *std::max_element(x.begin(), x.end());
    if (most > 0) {
      for (auto& entry : x) entry /= most;
    }
    return rounded(x);
  });
}

}  // namespace qtarget::detail
