// Tells from a finished run whether an agent or its twin is on its way to divergence. A run counts
// as diverged only once its Q-values are 10¹² times the rewards, and many unstable runs end long
// before that. The tests here are heuristics on the growth of the error.
#pragma once

#include "qtarget/result.hpp"

namespace qtarget::detail {

/// The record at the start of the run, or null where the curve holds only its end.
const Record* first_record(const AgentResult& agent);

/// Whether the twin has not diverged, but ends over ten times as far from θ* as it began.
bool twin_error_grows(const AgentResult& agent);

/// Whether the twin is unstable under the greedy policy of its fixed point.
bool locally_unstable(const AgentResult& agent);

/// Whether the seeds' error, in this column of the curve, ends above its first value.
bool ends_further_away(const AgentResult& agent, double Record::*error);

/// Whether a seed diverged, or the seeds' weights grow in a way that noise does not explain.
/// `weight_scale` is the norm of weights whose Q-values are about as large as the rewards.
bool runs_away(const AgentResult& agent, double weight_scale);

}  // namespace qtarget::detail
