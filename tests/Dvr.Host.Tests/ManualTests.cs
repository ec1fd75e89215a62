using System.Text.RegularExpressions;
using Dvr.Commands;
using Dvr.Options;
using Dvr.Text;

namespace Dvr.Tests;

/// <summary>Holds the manual to the product.</summary>
public class ManualTests : ToolTest
{
    private static readonly string[] Pages =
    [
        InRepository("README.md"),
        .. Directory.GetFiles(InRepository("docs"), "*.md"),
    ];

    /// <summary>With DVR_WRITE_DOCS=1 this writes the page.</summary>
    [Fact]
    public void The_list_of_options_is_that_of_their_declarations()
    {
        var path = InRepository("docs/options.md");
        if (Environment.GetEnvironmentVariable("DVR_WRITE_DOCS") == "1")
        {
            File.WriteAllLines(path, OptionsPage());
        }

        Assert.Equal(OptionsPage(), File.ReadAllLines(path));
    }

    [Fact]
    public void Every_link_leads_to_a_file_and_a_heading()
    {
        var links = Pages
            .SelectMany(
                page => Regex.Matches(File.ReadAllText(page), @"\]\(([^)#:]*)#?([^):]*)\)"),
                (page, link) => (Page: page, File: link.Groups[1].Value, Anchor: link.Groups[2].Value)
            )
            .ToList();

        Assert.NotEmpty(links);
        Assert.All(links, link =>
        {
            var target = link.File == "" ? link.Page : Path.Combine(Path.GetDirectoryName(link.Page)!, link.File);
            Assert.True(Path.Exists(target) && (link.Anchor == "" || AnchorsOf(target).Contains(link.Anchor)));
        });
    }

    private static IEnumerable<string> AnchorsOf(string page) =>
        File.ReadLines(page)
            .Where(line => line.StartsWith('#'))
            .Select(line =>
                Regex.Replace(line.TrimStart('#', ' ').ToLowerInvariant(), @"[^\w -]", "").Replace(' ', '-')
            );

    private static IEnumerable<string> OptionsPage()
    {
        yield return "# Options";
        yield return "";
        yield return "This page is [generated](extending.md#checks) from the declarations. "
            + "[Commands](commands.md) says how settings files take the same names.";
        var uses = CommandLine
            .Specs.SelectMany(spec => spec.Keys, (spec, key) => (spec.Name, Key: key))
            .Where(use => use.Key.Help.Length > 0);
        var takers = uses.GroupBy(
            use => use.Key,
            use => use.Name,
            (key, names) => (Key: key, Commands: string.Join(", ", names))
        );
        foreach (var group in takers.GroupBy(option => option.Commands, option => option.Key))
        {
            string[] heading = ["", $"## {group.Key}", ""];
            foreach (var line in heading.Concat(group.Select(LineOf)))
            {
                yield return line;
            }
        }

        static string LineOf(SettingKey key) =>
            $"- `{$"{key.Flag} {key.ValueName}".TrimEnd()}`: {FlagSpelling.Apply(key.Help)}";
    }
}
