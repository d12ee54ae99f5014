#include "statistics/growth.hpp"

#include <algorithm>
#include <cmath>

#include "statistics/rounding.hpp"

namespace qtarget::detail {
namespace {

/// An error that has grown by this factor is taken to be more than a transient or noise.
constexpr double clear_growth = 10;

/// This factor is enough if the twin is known to be unstable at its fixed point.
constexpr double growth_if_unstable = 2;

/// An error that has grown by this factor runs away, even if the growth does not look exponential.
constexpr double growth_of_any_shape = 100;

/// The factor that is needed if only the last record is known, and so the start is not.
constexpr double growth_without_curve = 1e6;

/// The root mean square error where θ* is known, and otherwise the norm of the weights.
double size_at(const Record& row) {
  return std::isnan(row.mse) ? row.norm_mean : std::sqrt(row.mse);
}

/// When the length of a run doubles, a random walk grows by √2 and a steady drift by 2. Growth by
/// more than that, at two doublings in a row, is taken to be exponential.
bool grows_exponentially(const std::vector<Record>& curve) {
  const std::size_t last = curve.size() - 1;
  const double quarter = size_at(curve[last / 4]), half = size_at(curve[last / 2]);
  return quarter > 0 && half > 2 * quarter && size_at(curve[last]) > 4 * half;
}

}  // namespace

const Record* first_record(const AgentResult& agent) {
  return agent.curve.size() > 1 ? &agent.curve.front() : nullptr;
}

bool twin_error_grows(const AgentResult& agent) {
  const Record* first = first_record(agent);
  return first != nullptr && agent.reference &&
         agent.reference->status == Convergence::unconverged &&
         agent.reference->error >
             clear_growth * first->twin_error + drift_by_rounding * first->twin_norm;
}

bool locally_unstable(const AgentResult& agent) {
  return agent.certificate && agent.certificate->local_verdict == Verdict::unstable;
}

bool ends_further_away(const AgentResult& agent, double Record::*error) {
  const Record* first = first_record(agent);
  return first != nullptr && agent.sampled && agent.curve.back().*error > first->*error;
}

bool runs_away(const AgentResult& agent, double weight_scale) {
  if (!agent.sampled) return false;
  const Sampled& sampled = *agent.sampled;
  const bool twin_diverged = agent.reference && agent.reference->status == Convergence::diverged;
  if (sampled.diverged > 0) return true;
  if (agent.curve.empty()) return false;

  const Record* first = first_record(agent);
  const double start = first != nullptr ? size_at(*first) : 0, end = size_at(agent.curve.back());
  if (!(end > start)) return false;
  if (twin_diverged || twin_error_grows(agent)) return true;
  if (locally_unstable(agent) && first != nullptr && end > growth_if_unstable * start) return true;

  // Without a sign from the twin, the growth must be far beyond what noise or learning would give.
  const double ordinary =
      std::fmax(std::max(start, weight_scale), std::sqrt(sampled.predicted_mse));
  if (first == nullptr) return end > growth_without_curve * ordinary;
  if (!std::isnan(sampled.mse) && end > growth_of_any_shape * ordinary) return true;
  return end > clear_growth * ordinary && grows_exponentially(agent.curve);
}

}  // namespace qtarget::detail
