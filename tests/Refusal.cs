namespace Dvr.Tests;

/// <summary>Asserts that the library refuses some input, with a message that has certain words.</summary>
internal static class Refusal
{
    public static void Says(string words, Action act) =>
        Assert.Contains(words, Assert.Throws<InputException>(act).Message);

    public static async Task SaysAsync(string words, Func<Task> act)
    {
        var error = await Assert.ThrowsAsync<InputException>(act);
        Assert.Contains(words, error.Message);
    }
}
