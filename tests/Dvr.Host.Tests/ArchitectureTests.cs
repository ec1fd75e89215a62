using System.Text.RegularExpressions;
using Dvr.Collectives;
using Microsoft.CodeAnalysis.CSharp;
using Microsoft.CodeAnalysis.CSharp.Syntax;

namespace Dvr.Tests;

/// <summary>Holds the source to the layers that docs/architecture.md lists.</summary>
public class ArchitectureTests
{
    /// <summary>The folders from the bottom up, as the list in that page has them.</summary>
    private static readonly List<string> Layers = ReadLayers();

    [Fact]
    public void The_manual_lists_every_folder_once()
    {
        var folders = SourceTree.Files.Select(file => SourceTree.FolderOf(file.FilePath)).Distinct();
        Assert.Equal(folders.Order(), Layers.Order());
    }

    /// <summary>The folders are in one order, so this also rules out every cycle.</summary>
    [Fact]
    public void A_folder_uses_only_the_folders_below_it()
    {
        var ownUses = SourceTree.Uses.FindAll(use => use.DeclaredIn is not null);
        Assert.Contains(ownUses, use => LayerOf(use.DeclaredIn!) < LayerOf(use.File));
        AssertNone(ownUses.Where(use => LayerOf(use.DeclaredIn!) > LayerOf(use.File)));
    }

    [Theory]
    [InlineData("Dvr.(Math|Data|Training)/", @"Akka\.")]
    [InlineData("Dvr.(Math|Data|Training|Actors)/", @"System\.CommandLine\.|Spectre\.")]
    [InlineData(
        "Dvr.Math/",
        @"System\.(IO\.(File|Directory|Stream)|Console|DateTime|Threading\.|Diagnostics\.Stopwatch)"
    )]
    [InlineData("Dvr.Data/", @"Dvr\.(Graphs|Collectives|Simulation|Topology)")]
    [InlineData("Dvr.Data/(Columns|Terms|Datasets/(?!DataFile|FormatSniffer)|Models)", @"Dvr\.Formats\.Csv\.")]
    [InlineData(
        "Dvr.Math/Methods/Tree/(Newton|Separation|Quadratic)",
        @"Dvr\.(Numerics\.\w+Rows|Problems\.(Local|Model|Linear)Problem)"
    )]
    [InlineData(
        "Dvr.Training/(Links|Sites)/",
        @"System\.(DateTime|Threading\.(Thread|Timer|Task)|Diagnostics\.Stopwatch)"
    )]
    public void Some_code_must_not_know_some_types(string files, string types)
    {
        var uses = SourceTree.Uses.FindAll(use => Regex.IsMatch(use.File, $"^({files})"));
        Assert.NotEmpty(uses);
        Assert.Contains(SourceTree.Uses, use => Regex.IsMatch(use.Type, $"^({types})"));
        AssertNone(uses.Where(use => Regex.IsMatch(use.Type, $"^({types})")));
    }

    [Fact]
    public void Public_types_are_in_the_root_namespace_and_all_others_in_that_of_their_folder()
    {
        foreach (var file in SourceTree.Files)
        {
            var subfolders = SourceTree.FolderOf(file.FilePath).Split('/').Skip(1);
            var folderNamespace = string.Join('.', subfolders.Prepend("Dvr"));
            foreach (var space in file.GetCompilationUnitRoot().Members.OfType<BaseNamespaceDeclarationSyntax>())
            {
                var expected = space.Members.Select(type => IsPublic(type) ? "Dvr" : folderNamespace);
                Assert.All(expected, name =>
                    Assert.Equal($"{file.FilePath}: {name}", $"{file.FilePath}: {space.Name}")
                );
            }
        }

        static bool IsPublic(MemberDeclarationSyntax type) => type.Modifiers.Any(modifier => modifier.Text == "public");
    }

    [Fact]
    public void Only_a_migration_knows_the_earlier_versions_of_its_format()
    {
        var naming = SourceTree.Files.Where(file =>
            Regex.IsMatch(file.ToString(), @"(?i)(?<!pages of )version ?(== )?[12]\b")
        );
        Assert.NotEmpty(naming);
        Assert.All(naming, file => Assert.Contains("Migration", file.FilePath));
    }

    /// <summary>
    /// An analysis gets no other communicator than the gate, since only the federation is handed the links.
    /// </summary>
    [Fact]
    public void Only_a_federation_makes_the_gate_and_only_the_node_program_is_given_the_links()
    {
        var makingGates = SourceTree.Files.Where(file => file.ToString().Contains("new Gate("));
        var analyses = SourceTree.Files.Where(file => SourceTree.FolderOf(file.FilePath) == "Dvr.Training/Analyses");
        var withLinks = analyses.Where(file => file.ToString().Contains(nameof(ICommunicator)));

        Assert.Equal(["Dvr.Training/Federations/Federation.cs"], makingGates.Select(file => file.FilePath));
        Assert.Equal(["Dvr.Training/Analyses/NodeProgram.cs"], withLinks.Select(file => file.FilePath));
    }

    [Fact]
    public void No_file_has_a_global_using_and_the_library_names_no_flag()
    {
        Assert.DoesNotContain(SourceTree.Files, file => file.ToString().Contains("global using"));
        var library = SourceTree.Files.Where(file => !file.FilePath.StartsWith("Dvr.Host/", StringComparison.Ordinal));
        var withFlags = library.Where(file => Regex.IsMatch(file.ToString(), @"\s--[a-z]+\b|""--[a-z]"));
        Assert.Empty(withFlags.Select(file => file.FilePath));
    }

    private static int LayerOf(string file) => Layers.IndexOf(SourceTree.FolderOf(file));

    private static void AssertNone(IEnumerable<TypeUse> uses)
    {
        var listed = string.Join('\n', uses.Distinct().Take(20));
        Assert.True(listed.Length == 0, listed);
    }

    private static List<string> ReadLayers()
    {
        var manual = File.ReadAllText(Path.Combine(RealData.Repository, "docs", "architecture.md"));
        var rows = Regex.Matches(manual, @"^- `(Dvr\.[\w/]+)`: ", RegexOptions.Multiline);
        return [.. rows.Select(row => row.Groups[1].Value)];
    }
}
