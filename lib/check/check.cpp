// Implements check_environment, which runs each test of a user's simulator and collects the
// findings.
#include "qtarget/check.hpp"

#include <algorithm>
#include <array>

#include "check/agreement.hpp"
#include "check/repeatable.hpp"
#include "check/simulator_monitor.hpp"

namespace qtarget {
namespace {

using detail::SimulatorMonitor;

/// Takes steps only so that the monitor checks their states and rewards.
void run_random_episodes(SimulatorMonitor& monitor, Count steps, Random random) {
  detail::RandomEpisodes episodes(monitor.checked_calls(), random);
  while (steps-- > 0) episodes.advance();
}

/// Runs a test and names its finding. If the monitor stops it at a fault, it counts as skipped, and
/// the other tests still run.
template <class Test>
Finding run_test(const std::string& name, Test test) {
  try {
    Finding finding = test();
    finding.name = name;
    return finding;
  } catch (const SimulatorMonitor::Fault&) {
    return {name, Finding::Status::skipped, "stopped at the fault under `states`"};
  }
}

}  // namespace

void CheckOptions::declare(Parameters& parameters) {
  parameters.add("samples", samples, "the transitions to test against the model",
                 Range::at_least(1000));
  parameters.add("seed", seed, "picks the samples", Range::at_least(0));
  parameters.add("significance", significance, "the chance of failing a correct simulator",
                 {.low = 0, .high = 1, .open_low = true, .open_high = true});
}

std::string_view name_of(Finding::Status status) {
  constexpr std::array names{"passed", "warning", "failed", "skipped"};
  return names.at(static_cast<std::size_t>(status));
}

bool CheckReport::passed() const {
  return std::none_of(findings.begin(), findings.end(), [](const Finding& finding) {
    return finding.status == Finding::Status::failed;
  });
}

CheckReport check_environment(const Environment& environment, const CheckOptions& options) {
  validated(options);
  const auto stream = [&](Count test) { return Random(options.seed, test); };
  // The two statistical tests share the chance of a false alarm.
  const double level = options.significance / 2;
  // `samples` is for the transitions. The other tests have far fewer cases to tell apart.
  const Count fewer_samples = options.samples / 10;
  SimulatorMonitor monitor(environment);
  CheckReport report;

  const Finding repeatable = run_test("repeatable", [&] {
    run_random_episodes(monitor, fewer_samples, stream(0));
    return detail::test_repeatable(monitor, stream(1));
  });
  const Finding transitions = run_test("transitions", [&] {
    return detail::test_transitions(monitor, options.samples, level, stream(2), report.worst_pair);
  });
  const Finding starts = run_test(
      "starts", [&] { return detail::test_starts(monitor, fewer_samples, level, stream(3)); });
  report.findings = {monitor.states(), monitor.rewards(), repeatable, transitions, starts};
  return report;
}

}  // namespace qtarget
