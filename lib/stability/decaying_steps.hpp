// Says when a certificate for an agent's first step also covers its steps as they decay.
#pragma once

#include "linalg/algebra.hpp"
#include "qtarget/agent.hpp"

namespace qtarget::detail {

/// Whether the twin at step factor f is x⁺ = (1 − f)·x + f·T(x), where T is the twin at its first
/// step. A norm in which T contracts by ρ then contracts it by 1 − f·(1 − ρ), and since the factors
/// have an infinite sum, the twin still converges. It is checked at these eigenvalues of G.
bool decay_only_relaxes(const Agent& agent, const Vector& eigenvalues);

}  // namespace qtarget::detail
