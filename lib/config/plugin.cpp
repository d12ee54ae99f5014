// Loads a plug-in with dlopen, checks the version of its interface, and lets it register its types.
#include "qtarget/plugin.hpp"

#include <dlfcn.h>
#include <fmt/format.h>

#include "qtarget/error.hpp"

namespace qtarget {
namespace {

template <class Function>
Function* entry_point(void* library, const char* name) {
  auto* function = reinterpret_cast<Function*>(dlsym(library, name));
  if (function == nullptr) {
    throw InputError("is no qtarget plug-in; its source needs a line QTARGET_PLUGIN(...)");
  }
  return function;
}

void require_interface(void* library) {
  if (const int built_for = entry_point<int()>(library, "qtarget_plugin_interface")();
      built_for != plugin_interface) {
    throw InputError(
        fmt::format("was built for plug-in interface version {}, and this qtarget has version {}; "
                    "build it again with this qtarget's headers",
                    built_for, plugin_interface));
  }
}

void* open_library(const std::filesystem::path& file) {
  // A name without a slash would be looked for in the system's folders, not in this one.
  const std::filesystem::path absolute = std::filesystem::absolute(file);
  if (std::error_code error; !std::filesystem::exists(absolute, error)) {
    throw InputError("there is no such file");
  }
  if (void* library = dlopen(absolute.c_str(), RTLD_NOW | RTLD_LOCAL)) return library;
  const std::string cause = dlerror();
  // Loading fails if the plug-in calls a function that this qtarget lacks. The usual cause is that
  // it was built for another version, so it is loaded lazily to see whether the message can say
  // that.
  if (void* library = dlopen(absolute.c_str(), RTLD_LAZY | RTLD_LOCAL)) require_interface(library);
  throw InputError("cannot be loaded as a shared library: " + cause);
}

}  // namespace

void load_plugin(const std::filesystem::path& file, Registry& registry) {
  try {
    void* library = open_library(file);
    require_interface(library);
    entry_point<void(Registry&)>(library, "qtarget_plugin_register")(registry);
  } catch (const InputError& error) {
    throw InputError(fmt::format("{}: {}", file.string(), error.what()));
  }
}

}  // namespace qtarget
