(* Lets Needs find the package through $Path, without the paclet manager. *)
Get[FileNameJoin[{DirectoryName[$InputFileName], "RhoSumPy.wl"}]]
