// The terminal output of the commands evaluate, check and export.
#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "results/formats.hpp"
#include "results/layout.hpp"

namespace qtarget::detail {

std::string table(const Evaluation& evaluation) {
  // Under a target policy there is no greedy policy to roll out.
  const bool greedy = std::ranges::none_of(
      evaluation.scores, [](const Score& score) { return std::isnan(score.policy_steps); });
  const char* distance = greedy ? "Q − Q*" : "Q − Q^π";
  std::vector<Column> columns{{"", "agent", false},
                              {"greedy policy", "value", true, "discounted, from the start states"},
                              {"greedy policy", "return", true, "undiscounted"},
                              {"greedy policy", "steps", true, "in an episode"},
                              {distance, "rms"},
                              {distance, "largest"}};
  for (const Score& score : evaluation.scores) {
    const std::string cells[] = {score.agent.empty() ? "weights" : score.agent,
                                 format_number(score.policy_value),
                                 format_number(score.policy_return),
                                 format_number(score.policy_steps),
                                 format_number(score.q_error),
                                 format_number(score.q_error_max)};
    for (std::size_t c = 0; c < columns.size(); ++c) columns[c].cells.push_back(cells[c]);
  }
  if (!greedy) {
    return fmt::format("The target policy is worth {}.\n\n{}",
                       format_number(evaluation.optimal_value), format_table(std::move(columns)));
  }
  std::string heading =
      evaluation.exact
          ? fmt::format("Values are exact; returns and steps are means of {} rollouts.",
                        evaluation.episodes)
          : fmt::format("Values are means of {} rollouts.", evaluation.episodes);
  if (!std::isnan(evaluation.optimal_value)) {
    heading += fmt::format(" The optimal value is {}.", format_number(evaluation.optimal_value));
  }
  return heading + "\n\n" + format_table(std::move(columns));
}

std::string table(const CheckReport& report) {
  std::string text;
  for (const Finding& finding : report.findings) {
    const auto status =
        finding.status == Finding::Status::failed ? "FAILED" : name_of(finding.status);
    text += wrapped(fmt::format("{:<9}{:<13} ", status, finding.name), finding.detail);
  }
  return text + (report.passed() ? "\nNo check failed.\n" : "\nThe environment has a fault.\n");
}

std::string table(const Exported& exported) {
  std::string text;
  for (const auto& file : exported.files) text += "Wrote " + file.string() + "\n";
  return text;
}

}  // namespace qtarget::detail
