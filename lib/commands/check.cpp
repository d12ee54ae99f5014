// The command `check`. After the environment's own tests, it tests the paper's assumptions: that G
// has full rank, that every pair is sampled, and that each step size is within its limit. It also
// tests that each agent's twin describes it.
#include <fmt/format.h>

#include <algorithm>

#include "config/error_location.hpp"
#include "core/suggest.hpp"
#include "problem/problem.hpp"
#include "qtarget/check_experiment.hpp"
#include "reference/fixed_point.hpp"
#include "reference/rest_point.hpp"
#include "sampling/dataset.hpp"
#include "sampling/pair_tables.hpp"

namespace qtarget {
namespace {

using namespace detail;
using Status = Finding::Status;

Finding check_rank(const Problem& problem) {
  if (problem.projection == nullptr) return {"rank", Status::skipped, problem.no_twins};
  const Gram& gram = problem.projection->gram();
  if (gram.rank() < problem.weights_in_use()) {
    return {"rank", Status::warning,
            fmt::format("G has rank {} of {}, where the paper assumes full rank; θ* is the "
                        "solution of least norm",
                        gram.rank(), gram.size())};
  }
  return {"rank", Status::passed,
          fmt::format("G has full rank {} and condition number {:.4g}", gram.rank(),
                      gram.largest() / gram.eigenvalues().minCoeff())};
}

Finding check_support(const Problem& problem) {
  const std::vector<double>& d = problem.population().distribution;
  if (d.empty()) return {"support", Status::skipped, problem.no_twins};
  const Population& sampled = problem.population();
  Count pairs = 0, missing = 0;
  double rarest = 1;
  for (Index pair = 0; pair < std::ssize(d); ++pair) {
    if (!is_learnt(sampled.model.get(), *sampled.features, pair)) continue;
    ++pairs;
    missing += d[pair] == 0;
    rarest = std::min(rarest, d[pair]);
  }
  if (missing == 0) {
    return {
        "support", Status::passed,
        fmt::format("all {} pairs are sampled, the rarest with probability {:.4g}", pairs, rarest)};
  }
  const bool held = problem.projection && problem.projection->reads_held();
  return {"support", Status::warning,
          fmt::format("d is 0 on {} of {} pairs, where the paper assumes it positive{}", missing,
                      pairs, held ? "; the targets read weights that stay at theta0" : "")};
}

/// The agent is named and resolved, and `warnings` are what resolving it gave.
Finding check_steps(const Agent& agent, Scales scales, const std::vector<std::string>& warnings) {
  const std::string& name = agent.common().name;
  if (!warnings.empty()) return {"steps", Status::warning, name + ": " + joined(warnings, "; ")};
  const std::optional<double> alpha = agent.get("alpha");
  if (!alpha) return {"steps", Status::passed, name + ": has no step to limit"};
  scales.batch = *agent.common().batch;
  std::string detail = fmt::format(
      "{}: alpha is {:g}; {} at this batch is about {:.4g}", name, *alpha,
      agent.definition().open != nullptr ? "its own limit is not known, but that of dlql"
                                         : "the limit",
      2 / scales.curvature());
  if (scales.largest_gram > 0) {
    detail += fmt::format(", and the twin's alpha_limit is {:.4g}", 2 / scales.largest_gram);
  }
  return {"steps", Status::passed, detail};
}

/// What an agent's `update` does on this problem, in expectation.
std::string describe_update(const Problem& problem, const Agent& agent,
                            const std::optional<Vector>& fixed_point) {
  const Projection& projection = *problem.projection;
  const WholeModel whole(projection.sampled_model(), projection.features(),
                         projection.distribution());
  UpdateInRange update(projection, {agent, whole.block(), problem.gamma});
  std::string text =
      update.is_affine() ? "; under a fixed policy it is linear" : "; it is not linear";
  if (!fixed_point) return text;
  return text + (update.is_at_rest(update.state_at(*fixed_point))
                     ? ", and it stands still at θ*"
                     : ", and θ* is not its fixed point");
}

/// An `update` that cannot be run at all has been refused before this.
Finding check_agent(const Problem& problem, const Agent& agent,
                    const std::optional<Vector>& fixed_point) {
  const std::string name = agent.common().name + ": ";
  const bool is_open = agent.definition().open != nullptr;
  const AgentForm form = problem.form_of(agent);
  if (!form.fault.empty())
    return {"agent", is_open ? Status::failed : Status::warning, name + form.fault};
  if (!is_open) {
    return {"agent", Status::passed,
            name + (form.rule ? "its rule is linear, and its twin is the rule's mean"
                              : "its twin is linear, and stands still at its fixed point")};
  }
  std::string detail = name + "its update is finite and repeatable";
  if (agent.twin().advance) detail += ", and its twin is the update's mean";
  return {"agent", Status::passed,
          detail + (problem.projection ? describe_update(problem, agent, fixed_point) : "")};
}

/// θ*, if there is one and some agent's `update` is to be tested there.
std::optional<Vector> fixed_point_for_updates(const Problem& problem,
                                              const std::vector<Agent>& agents) {
  const auto is_open = [](const Agent& agent) { return agent.definition().open != nullptr; };
  if (!problem.projection || std::ranges::none_of(agents, is_open)) return std::nullopt;
  return find_fixed_points(*problem.projection, 0).nearest(problem.projection->start());
}

void add_assumptions(const Experiment& experiment, std::vector<Finding>& findings) {
  const Problem problem(experiment);
  findings.push_back(check_rank(problem));
  findings.push_back(check_support(problem));
  std::vector<Agent> agents = experiment.agents;
  const auto warnings = problem.resolve(agents);
  for (std::size_t k = 0; k < agents.size(); ++k) {
    findings.push_back(check_steps(agents[k], problem.scales, warnings[k]));
  }
  const std::optional<Vector> fixed_point = fixed_point_for_updates(problem, agents);
  for (const Agent& agent : agents) findings.push_back(check_agent(problem, agent, fixed_point));
  for (const std::string& warning : problem.input_warnings) {
    findings.push_back({"input", Status::warning, warning});
  }
}

}  // namespace

CheckReport check(const Experiment& experiment, const CheckOptions& options) {
  CheckReport report;
  if (experiment.environment) report = check_environment(*experiment.environment, options);
  try {
    add_assumptions(experiment, report.findings);
  } catch (const std::exception& error) {
    // A simulator that failed its tests may well fail again here, and the findings say why.
    if (report.passed()) with_error_location(experiment.origin, [] { throw; });
    report.findings.push_back({"assumptions", Status::skipped, error.what()});
  }
  return report;
}

}  // namespace qtarget
