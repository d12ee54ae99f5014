// The files under page/, which report_assets.cmake compiles into the library.
#pragma once

#include <string_view>

namespace qtarget::detail {

std::string_view page_markup();
std::string_view page_style();
std::string_view page_script();
std::string_view chart_library();  ///< Empty where the build found no Chart.js.

}  // namespace qtarget::detail
