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

    /// <summary>Bash runs the blocks marked sh, and must print each line of the blocks marked text, in order.</summary>
    [Theory]
    [Trait("Suite", "Answers")]
    [InlineData("analyst.md")]
    [InlineData("operator.md")]
    [InlineData("researcher.md")]
    public async Task A_walk_runs_as_it_is_written(string page)
    {
        var walk = File.ReadAllText(InRepository($"docs/{page}"));
        var script = $$"""
            exec 2>&1
            trap 'kill $(jobs -p) 2> /dev/null' EXIT
            cd '{{Scratch[""]}}'
            mkdir examples bin
            cp -r '{{InRepository("examples")}}'/{study,clinics} examples
            echo "exec {{string.Join(' ', ToolProcess.Dvr.Select(word => $"'{word}'"))}} "'"$@"' > bin/dvr
            chmod +x bin/dvr
            PATH=$PWD/bin:$PATH
            sed -i s/:4050/:{{SiteProcesses.FreePorts(1)[0]}}/ examples/study/cluster.conf
            {{BlocksOf("sh")}}
            """;

        var printed = (await ToolProcess.Run(["bash", "-c", script])).Output;

        var expected = BlocksOf("text").Split('\n', StringSplitOptions.RemoveEmptyEntries);
        Assert.NotEmpty(expected);
        var position = 0;
        foreach (var line in expected)
        {
            position = printed.IndexOf(line, position, StringComparison.Ordinal);
            Assert.True(position >= 0, $"'{line}' is not in its place in:\n{printed}");
        }

        string BlocksOf(string kind) =>
            string.Concat(
                Regex
                    .Matches(walk, $"```{kind}\n(.*?)```", RegexOptions.Singleline)
                    .Select(block => block.Groups[1].Value)
            );
    }

    [Fact]
    public void A_pattern_that_the_shell_has_left_stands_for_its_files()
    {
        var expected = Tool.Run(["train --label readmitted --json", .. Clinics]);

        Assert.Equal(
            expected.Hash,
            Tool.Run(["train --label readmitted --json", InRepository("examples/clinics/*.csv")]).Hash
        );
        AssertRefused(Tool.Run(["train", InRepository("examples/clinics/*.tsv")]), "*.tsv");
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
