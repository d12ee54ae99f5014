#include "config/error_location.hpp"

namespace qtarget::detail {

InputError with_location(const InputError& error, const Experiment::Origin& origin) {
  if (error.key().empty() || !origin.place) return error;
  std::string key = error.key();
  std::string place = origin.place(key);
  while (place.empty() && !key.empty()) {
    const auto parent_end = key.find_last_of(".[");
    key.resize(parent_end == std::string::npos ? 0 : parent_end);
    place = origin.place(key);
  }
  return place.empty() ? error : InputError(place + ": " + error.what());
}

}  // namespace qtarget::detail
