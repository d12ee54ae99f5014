#include "mdp/exact_values.hpp"

#include <algorithm>
#include <utility>

#include "linalg/algebra.hpp"
#include "mdp/chain_classes.hpp"
#include "mdp/chain_solver.hpp"
#include "mdp/policy_iteration.hpp"
#include "qtarget/error.hpp"

namespace qtarget::detail {
namespace {

double value_from(const Chain& chain, const std::vector<double>& rewards,
                  std::span<const double> start) {
  std::vector<double> values(chain.size());
  if (!ValueSolver().solve(chain, rewards, values)) return unknown;
  return view_of(start).dot(view_of(values));
}

}  // namespace

void require_termination(const Model& model) {
  const BellmanEquation equation{model, 1};
  const Policy policy = Reachability(equation).proper_policy();
  const auto stuck = std::find(policy.begin(), policy.end(), BellmanEquation::stop);
  if (stuck == policy.end()) return;
  throw InputError("gamma",
                   "1 needs every state to be able to terminate, but no policy does from "
                   "state " +
                       model.names().state(static_cast<Index>(stuck - policy.begin())) +
                       "; use a gamma below 1, or mark the last transitions as terminated");
}

std::optional<std::vector<double>> optimal_q(const Model& model, double gamma,
                                             const std::function<void()>& poll) {
  Optimum optimum = policy_iteration({model, gamma}, poll);
  if (optimum.q.empty()) return std::nullopt;
  return std::move(optimum.q);
}

double start_value(const Model& model, double gamma, const Policy& policy) {
  Chain chain;
  std::vector<double> rewards;
  BellmanEquation{model, gamma}.write_chain(policy, chain, rewards);
  const auto start = model.start();
  const bool starts_anywhere = std::find(start.begin(), start.end(), 0) == start.end();
  if (gamma < 1 && starts_anywhere) return value_from(chain, rewards, start);

  const auto [closed, transient] = classify(chain, start);
  double in_closed_classes = 0;
  for (const auto& states : closed)
    in_closed_classes += closed_class_reward(chain, rewards, states);
  if (in_closed_classes != 0) return in_closed_classes;
  return value_from(chain.restricted(transient), gather(rewards, transient),
                    gather(start, transient));
}

bool leaks_too_slowly(const Model& model, double gamma, const Policy& policy) {
  // The condition number of I − P is about the expected number of steps before a leak. Beyond this
  // many, a general solver keeps fewer than seven digits.
  constexpr double most_steps = 1e9;
  if (!has_long_horizon(gamma)) return false;
  Chain chain;
  std::vector<double> steps;
  BellmanEquation{model, gamma}.write_chain(policy, chain, steps);
  chain = chain.restricted(classify(chain).transient);
  steps.assign(chain.size(), 0);
  return !ValueSolver().solve(chain, std::vector<double>(chain.size(), 1), steps) ||
         largest_magnitude(steps) > most_steps;
}

}  // namespace qtarget::detail
