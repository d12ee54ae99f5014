#include "qtarget/check.hpp"

#include <algorithm>
#include <array>

#include "check/agreement.hpp"
#include "check/inspector.hpp"
#include "check/repeatable.hpp"

namespace qtarget {
namespace {

using detail::Inspector;

/// Episodes under a uniform policy, for the inspector to watch.
void roam(Inspector& inspector, Count steps, Random random) {
  detail::Tour tour(inspector, random);
  while (steps-- > 0) tour.advance();
}

/// A simulator's fault ends the test that met it, and the other tests go on.
template <class Test>
Finding attempt(const std::string& name, Test test) {
  try {
    Finding finding = test();
    finding.name = name;
    return finding;
  } catch (const Inspector::Fault&) {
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
  Inspector inspector(environment);
  CheckReport report;

  const Finding repeatable = attempt("repeatable", [&] {
    roam(inspector, options.samples / 10, stream(0));
    return detail::test_repeatable(inspector, stream(1));
  });
  const Finding transitions = attempt("transitions", [&] {
    return detail::test_transitions(inspector, options.samples, level, stream(2),
                                    report.worst_pair);
  });
  const Finding starts = attempt("starts", [&] {
    return detail::test_starts(inspector, options.samples / 10, level, stream(3));
  });
  report.findings = {inspector.states(), inspector.rewards(), repeatable, transitions, starts};
  return report;
}

}  // namespace qtarget
