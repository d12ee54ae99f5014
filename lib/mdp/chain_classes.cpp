#include "mdp/chain_classes.hpp"

// Boost.Graph 1.74 includes headers that Boost itself has deprecated, and each would print a note.
#define BOOST_ALLOW_DEPRECATED_HEADERS
#include <boost/graph/compressed_sparse_row_graph.hpp>
#include <boost/graph/strong_components.hpp>
#include <cstdint>
#include <utility>

namespace qtarget::detail {
namespace {

using Vertex = std::uint32_t;
using ChainGraph =
    boost::compressed_sparse_row_graph<boost::directedS, boost::no_property, boost::no_property,
                                       boost::no_property, Vertex, std::size_t>;

ChainGraph graph_of(const Chain& chain) {
  std::vector<std::pair<Vertex, Vertex>> edges;
  edges.reserve(chain.edges());
  for (Index state = 0; state < chain.size(); ++state) {
    for (const Index next : chain.successors(state)) edges.emplace_back(state, next);
  }
  return {boost::edges_are_sorted, edges.begin(), edges.end(), static_cast<Vertex>(chain.size()),
          edges.size()};
}

/// The states that can be reached from those where `start` is positive, or all if it is empty.
std::vector<bool> reachable_states(const Chain& chain, std::span<const double> start) {
  std::vector<bool> reachable(chain.size(), start.empty());
  std::vector<Index> pending;
  const auto reach = [&](Index state) {
    if (!reachable[state]) pending.push_back(state);
    reachable[state] = true;
  };
  for (Index state = 0; state < std::ssize(start); ++state) {
    if (start[state] > 0) reach(state);
  }
  while (!pending.empty()) {
    const Index state = pending.back();
    pending.pop_back();
    for (const Index next : chain.successors(state)) reach(next);
  }
  return reachable;
}

}  // namespace

std::vector<Index> component_numbers(const Chain& chain) {
  const ChainGraph graph = graph_of(chain);
  std::vector<Index> numbers(chain.size());
  boost::strong_components(
      graph, boost::make_iterator_property_map(numbers.begin(), get(boost::vertex_index, graph)));
  return numbers;
}

Classes classify(const Chain& chain, std::span<const double> start) {
  const std::vector<Index> component = component_numbers(chain);
  std::vector<bool> can_be_left(chain.size());
  for (Index state = 0; state < chain.size(); ++state) {
    const Index own = component[state];
    if (chain.leak(state) > 0) can_be_left[own] = true;
    for (const Index next : chain.successors(state)) {
      if (component[next] != own) can_be_left[own] = true;
    }
  }

  const std::vector<bool> reachable = reachable_states(chain, start);
  constexpr Index unlisted = -1;
  std::vector<Index> place(chain.size(), unlisted);  // Of each component, in `classes.closed`.
  Classes classes;
  for (Index state = 0; state < chain.size(); ++state) {
    if (!reachable[state]) continue;
    const Index own = component[state];
    if (can_be_left[own]) {
      classes.transient.push_back(state);
      continue;
    }
    if (place[own] == unlisted) {
      place[own] = static_cast<Index>(classes.closed.size());
      classes.closed.emplace_back();
    }
    classes.closed[place[own]].push_back(state);
  }
  return classes;
}

}  // namespace qtarget::detail
