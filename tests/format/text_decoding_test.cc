#include "format/text_decoding.h"

#include <gmock/gmock.h>
#include <iconv.h>

#include <random>

#include "google/protobuf/stubs/common.h"

namespace genepool {
namespace {

using ::testing::StartsWith;

// By the C library, as an independent reference.
std::string Recode(std::string text, const char* from, const char* to) {
  std::string recoded(4 * text.size(), '\0');
  char* in = text.data();
  char* out = recoded.data();
  size_t in_left = text.size();
  size_t out_left = recoded.size();
  iconv_t converter = iconv_open(to, from);
  iconv(converter, &in, &in_left, &out, &out_left);
  iconv_close(converter);
  EXPECT_EQ(in_left, 0);
  recoded.resize(recoded.size() - out_left);
  return recoded;
}

std::string DecodingProblem(absl::string_view bytes) {
  return std::string(DecodeText(bytes, "f").status().message());
}

TEST(DecodeTextTest, ReadsEveryCharacterInEveryEncodingWithOrWithoutAMark) {
  std::u32string characters = U"a";
  for (char32_t c = ' '; c <= 0x10FFFF; c += c < 0x1000 ? 1 : 63) {
    if (c < 0xD800 || c > 0xDFFF) characters.push_back(c);
  }
  const std::string text =
      Recode({reinterpret_cast<const char*>(characters.data()), 4 * characters.size()}, "WCHAR_T",
             "UTF-8");
  for (const char* encoding : {"UTF-8", "UTF-16LE", "UTF-16BE", "UTF-32LE", "UTF-32BE"}) {
    for (const char* mark : {"", "\uFEFF"}) {
      EXPECT_TRUE(DecodeText(Recode(mark + text, "UTF-8", encoding), "f").value() == text)
          << encoding;
    }
  }
}

TEST(DecodeTextTest, UnifiesLineEnds) {
  EXPECT_EQ(DecodeText("a\r\nb\rc\n\r\n", "f").value(), "a\nb\nc\n\n");
  EXPECT_EQ(DecodeText("", "f").value(), "");
}

TEST(DecodeTextTest, RefusesInvalidUtf8WithItsLine) {
  // Latin-1, a stray continuation, an overlong form, a surrogate, too high, cut short.
  for (const char* bad :
       {"\xB5m", "\x80", "\xC0\xAF", "\xED\xA0\x80", "\xF4\x90\x80\x80", "\xE2\x82"}) {
    EXPECT_THAT(DecodingProblem(std::string("a\r\nb\nc") + bad),
                StartsWith("f:3: this line is not valid UTF-8"));
  }
}

TEST(DecodeTextTest, RefusesBrokenUtf16AndBinaryFiles) {
  const std::string lines = Recode("\uFEFFa\nb", "UTF-8", "UTF-16LE");
  EXPECT_THAT(DecodingProblem(lines + "x"), StartsWith("f:2: this line is not valid UTF-16"));
  EXPECT_THAT(DecodingProblem(lines + "\x01\xD8zz"), StartsWith("f:2: this line is not valid"));
  EXPECT_THAT(DecodingProblem({"abc\0", 4}), StartsWith("f:1: this line has a NUL"));
}

TEST(DecodeTextTest, WhateverItAcceptsIsValidUtf8) {
  std::mt19937 random(1);
  int accepted = 0;
  for (int i = 0; i < 20'000; ++i) {
    std::string bytes(random() % 7, '\0');
    for (char& byte : bytes) byte = static_cast<char>(random() % 4 == 0 ? 0 : random());
    const absl::StatusOr<std::string> text = DecodeText(bytes, "f");
    if (!text.ok()) continue;
    ++accepted;
    ASSERT_TRUE(google::protobuf::internal::IsStructurallyValidUTF8(*text));
  }
  EXPECT_GT(accepted, 1000);
}

}  // namespace
}  // namespace genepool
