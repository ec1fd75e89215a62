namespace Dvr.Tests;

/// <summary>
/// Skips a test whose data or program is absent. In CI nothing may be absent, so there the test fails.
/// </summary>
internal static class Needs
{
    public static string Data(string name)
    {
        Require(File.Exists(RealData.Path(name)), $"The real data set {name} is absent; set DVR_DATA to its folder.");
        return RealData.Path(name);
    }

    public static string Program(string name)
    {
        var path = Environment
            .GetEnvironmentVariable("PATH")!
            .Split(Path.PathSeparator)
            .Select(folder => Path.Combine(folder, name))
            .FirstOrDefault(File.Exists);
        Require(path is not null, $"The program {name} is not installed.");
        return path!;
    }

    public static void Require(bool present, string otherwise)
    {
        Assert.True(present || Environment.GetEnvironmentVariable("DVR_NO_SKIPS") != "1", otherwise);
        Skip.IfNot(present, otherwise);
    }
}
