// Builds report.html: one page that holds the result as JSON, and the scripts under page/ that draw
// it.
#pragma once

#include <string>
#include <string_view>

#include "qtarget/result.hpp"

namespace qtarget::detail {

/// The report of a result, with this source of Chart.js in it, or with a link where that is empty.
std::string report_page(const Result& result, std::string_view chart_source);

}  // namespace qtarget::detail
