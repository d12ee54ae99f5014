// Unicode can spell one accented letter as one character or as several (Unicode Standard Annex 15).
// Names are compared in the composed form, NFC, so that the two spellings are one name.
#pragma once

#include <string>
#include <string_view>

namespace qtarget::detail {

/// A quick test. Where it is true the text is in form NFC; where it is false it may be so too.
bool is_surely_composed(std::string_view text);

/// The text in form NFC, or in form NFD. Bytes that are not UTF-8 come back as they are.
std::string composed(std::string_view text);
std::string decomposed(std::string_view text);

/// The text in one case, without invisible characters, and with variants such as a no-break space
/// or a full-width letter replaced by the ordinary ones: Unicode's NFKC_Casefold.
std::string case_folded(std::string_view text);

/// The UTF-8 bytes of a code point.
std::string utf8_of(char32_t code);

}  // namespace qtarget::detail
