// The advice, in plain sentences.
#pragma once

#include <string>
#include <vector>

#include "qtarget/agent.hpp"
#include "qtarget/certificate.hpp"
#include "reference/projection.hpp"

namespace qtarget::detail {

/// The settings of one α, by λ.
struct Row {
  std::vector<Advice::Setting> settings{};
  std::vector<bool> bridged{};  ///< Whether every λ from one setting to the next is stable.
};

/// Adds the endpoint case and the certified ranges.
void describe_row(const Projection& projection, const Row& row, std::vector<std::string>& findings);

/// Adds the best settings. The grid would hold `planned` of them had there been time.
void describe_grid(const Projection& projection, const std::vector<Advice::Setting>& grid,
                   std::size_t planned, std::vector<std::string>& findings);

/// Among the values of β that were tried.
struct BetaSearch {
  double stable = 0;              ///< The largest.
  double uncertified = infinity;  ///< The least that is not certified stable.
  double unstable = infinity;     ///< The least that is certified unstable.
};

std::string beta_finding(const Projection& projection, const Agent& agent, const BetaSearch& found);

}  // namespace qtarget::detail
