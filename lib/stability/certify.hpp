// The entry points of the stability analysis: the certificates of one agent, and the advice on α, λ
// and β. docs/methods/certificates.md explains the methods.
#pragma once

#include <functional>
#include <optional>
#include <vector>

#include "qtarget/agent.hpp"
#include "qtarget/certificate.hpp"
#include "reference/rest_point.hpp"
#include "stability/shared_modes.hpp"
#include "stability/work_budget.hpp"

namespace qtarget::detail {

/// How long a search may go on. It always ends with valid bounds.
struct SearchLimits {
  /// Without a time limit, the certificate is a quick one: it does about `quick_work`, the
  /// result is reproducible, no witness is kept, and a costly problem is skipped with a note.
  std::optional<double> seconds{};
  /// Polled a few times a second. It may throw Cancelled.
  std::function<void()> poll{};
  double quick_work = WorkBudget::quick_work;
};

struct AgentCertificates {
  Certificate certificate;
  std::optional<Certificate> pathwise{};  ///< For geometric periods: the family W_α.
};

/// Certifies the twin of an agent whose parameters are all set. `shared` must be of its
/// variant of the projection. `fixed_point`, in the projection's coordinates, is that twin's own,
/// and gives the local rate and verdict. A certificate whose assumptions the agent does not meet is
/// withheld, and its note says why.
AgentCertificates certify_agent(const SharedModes& shared, const Agent& agent,
                                const std::optional<Vector>& fixed_point,
                                const SearchLimits& limits);

/// The same for an agent with an `update`, from the eigenvalues of its expectation's slope.
Certificate certify_update(const Projection& projection, const Agent& agent, UpdateInRange& update,
                           const std::optional<Vector>& fixed_point);

/// Sweeps λ and α, the agents' own values included, and β for each two-line agent. `fixed_point`
/// is θ*.
Advice advise(const SharedModes& shared, const std::vector<Agent>& agents,
              const std::optional<Vector>& fixed_point, const SearchLimits& limits);

}  // namespace qtarget::detail
