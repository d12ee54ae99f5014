// The advice, in plain sentences.
#pragma once

#include <string>
#include <vector>

#include "qtarget/agent.hpp"
#include "qtarget/certificate.hpp"
#include "reference/projection.hpp"

namespace qtarget::detail {

/// `grid` is sorted by α and then λ, and would hold `planned` settings had there been time. Each α
/// in `focus` gets sentences of its own.
std::vector<std::string> grid_findings(const Projection& projection,
                                       const std::vector<Advice::Setting>& grid,
                                       const std::vector<double>& focus, std::size_t planned);

/// Among the values of β that were tried.
struct BetaSearch {
  double stable = 0;              ///< The largest.
  double uncertified = infinity;  ///< The least that is not certified stable.
  double unstable = infinity;     ///< The least that is certified unstable.
};

std::string beta_finding(const Projection& projection, const Agent& agent, const BetaSearch& found);

}  // namespace qtarget::detail
