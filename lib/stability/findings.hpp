// Puts the results of the sweeps in advice.cpp into the sentences of `Advice::findings`.
#pragma once

#include <string>
#include <vector>

#include "qtarget/agent.hpp"
#include "qtarget/certificate.hpp"
#include "reference/projection.hpp"

namespace qtarget::detail {

/// The settings of the grid that share one α, in increasing order of λ.
struct AlphaRow {
  std::vector<Advice::Setting> settings{};
  /// For each setting but the last, whether every λ from it to the next is certified stable.
  std::vector<bool> stable_to_next{};
};

/// Adds the endpoint case and the certified ranges.
void describe_row(const Projection& projection, const AlphaRow& row,
                  std::vector<std::string>& findings);

/// Adds the best settings. The grid would hold `planned` of them had there been time.
void describe_grid(const Projection& projection, const std::vector<Advice::Setting>& grid,
                   std::size_t planned, std::vector<std::string>& findings);

/// What the search for a two-line agent's β found, among the values that it tried.
struct BetaSearch {
  double stable = 0;              ///< The largest that is certified stable.
  double uncertified = infinity;  ///< The least that is not certified stable.
  double unstable = infinity;     ///< The least that is certified unstable.
};

std::string beta_finding(const Projection& projection, const Agent& agent, const BetaSearch& found);

}  // namespace qtarget::detail
