// Shared libraries that add types to a registry. See docs/guide/own-types.md.
#pragma once

#include <filesystem>

#include "qtarget/registry.hpp"

namespace qtarget {

/// Goes up whenever a change to the headers means that plug-ins must be built again. A plug-in that
/// was built for another number is refused before it registers anything.
inline constexpr int plugin_interface = 2;

/// Runs a plug-in's code and adds its types. It stays loaded until the program ends. Throws
/// InputError where the file is no plug-in, or one for another interface.
void load_plugin(const std::filesystem::path& file, Registry& registry);

namespace detail {

template <class... Types>
void add_all(Registry& registry) {
  (registry.add<Types>(), ...);
}

}  // namespace detail
}  // namespace qtarget

/// Makes a shared library a plug-in. List its environments, feature options and agents, once and
/// outside any namespace: `QTARGET_PLUGIN(Corridor, Thermometer)`.
#define QTARGET_PLUGIN(...)                                                  \
  extern "C" [[gnu::visibility("default")]] int qtarget_plugin_interface() { \
    return ::qtarget::plugin_interface;                                      \
  }                                                                          \
  extern "C" [[gnu::visibility("default")]] void qtarget_plugin_register(    \
      ::qtarget::Registry& registry) {                                       \
    ::qtarget::detail::add_all<__VA_ARGS__>(registry);                       \
  }
