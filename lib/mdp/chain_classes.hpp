// Divides the states of a Markov chain into closed classes and transient states. The communicating
// classes are the strongly connected components of the chain's graph, which Boost.Graph finds by
// Tarjan's algorithm. Its search does not recurse, so a path may be millions of states long.
#pragma once

#include <span>
#include <vector>

#include "mdp/chain.hpp"

namespace qtarget::detail {

/// The states that a chain can visit. Each list of states is in ascending order.
struct Classes {
  /// The classes that are irreducible and are never left, in the order of their first states.
  std::vector<std::vector<Index>> closed;
  std::vector<Index> transient;
};

/// Classifies the states that can be reached from those where `start` is positive, or all the
/// states if `start` is empty.
Classes classify(const Chain& chain, std::span<const double> start = {});

/// For each state, the number of its strongly connected component.
std::vector<Index> component_numbers(const Chain& chain);

}  // namespace qtarget::detail
