// The command `check`. After the environment's own tests, it tests the paper's assumptions: that G
// has full rank, that every pair is sampled, and that each step size is within its limit.
#include <fmt/core.h>

#include <algorithm>

#include "config/error_location.hpp"
#include "core/suggest.hpp"
#include "problem/problem.hpp"
#include "qtarget/check_experiment.hpp"
#include "sampling/dataset.hpp"

namespace qtarget {
namespace {

using namespace detail;
using Status = Finding::Status;

Finding check_rank(const Problem& problem) {
  if (problem.projection == nullptr) return {"rank", Status::skipped, problem.no_twins};
  const Gram& gram = problem.projection->gram();
  if (gram.rank() < gram.size()) {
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
  const auto missing = std::count(d.begin(), d.end(), 0.0);
  if (missing == 0) {
    return {"support", Status::passed,
            fmt::format("all {} pairs are sampled, the rarest with probability {:.4g}", d.size(),
                        *std::min_element(d.begin(), d.end()))};
  }
  const bool held = problem.projection && problem.projection->reads_held();
  return {"support", Status::warning,
          fmt::format("d is 0 on {} of {} pairs, where the paper assumes it positive{}", missing,
                      d.size(), held ? "; the max reads weights that stay at theta0" : "")};
}

/// The agent is named and resolved, and `warnings` are what resolving it gave.
Finding check_steps(const Agent& agent, Scales scales, const std::vector<std::string>& warnings) {
  const std::string& name = agent.common().name;
  if (!warnings.empty()) return {"steps", Status::warning, name + ": " + joined(warnings, "; ")};
  const std::optional<double> alpha = agent.get("alpha");
  if (!alpha) return {"steps", Status::passed, name + ": has no step to limit"};
  scales.batch = *agent.common().batch;
  std::string detail = fmt::format("{}: alpha is {:g}; the limit at this batch is about {:.4g}",
                                   name, *alpha, 2 / scales.curvature());
  if (scales.largest_gram > 0) {
    detail += fmt::format(", and alpha_limit is {:.4g}", 2 / scales.largest_gram);
  }
  return {"steps", Status::passed, detail};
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
