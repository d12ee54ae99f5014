// Holds the options of an agent or of features, whatever their C++ type.
#pragma once

#include <any>
#include <string_view>
#include <utility>

#include "qtarget/parameters.hpp"

namespace qtarget::detail {

/// A struct with `type`, `about` and declared parameters, held by value with its type erased.
class AnyOptions {
 public:
  template <class Options>
  AnyOptions(std::string_view type, std::string_view about, Options options)
      : type_(type),
        about_(about),
        options_(std::move(options)),
        declare_([](std::any& held) { return parameters_of(std::any_cast<Options&>(held)); }) {}

  std::string_view type() const { return type_; }
  std::string_view about() const { return about_; }
  Parameters parameters() { return declare_(options_); }

  template <class Options>
  const Options& as() const {
    return std::any_cast<const Options&>(options_);
  }
  template <class Options>
  Options& as() {
    return std::any_cast<Options&>(options_);
  }

 private:
  std::string_view type_;
  std::string_view about_;
  std::any options_;
  Parameters (*declare_)(std::any&);
};

}  // namespace qtarget::detail
