using System.Text.Json;
using Dvr.Files;
using Dvr.Output;

namespace Dvr.Tests;

public sealed class JsonPrinterTests
{
    [Fact]
    public void A_result_of_many_pieces_and_a_text_longer_than_a_piece_are_printed_whole()
    {
        string[] texts = [.. Enumerable.Range(0, 20_000).Select(number => Invariant($"é{number}")), new('x', 100_000)];
        using var printed = new StringWriter();

        JsonPrinter.Print(printed, json => json.WriteList(null, texts, json.WriteStringValue));

        Assert.Equal(texts, JsonSerializer.Deserialize<string[]>(printed.ToString()));
        Assert.EndsWith("]\n", printed.ToString());
    }
}
