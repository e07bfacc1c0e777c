@echo off
rem Let the application in this folder open .trunkline files, for the current user.
set "KEY=HKCU\Software\Classes"
reg add "%KEY%\.trunkline" /ve /d Trunkline.Project /f
reg add "%KEY%\Trunkline.Project" /ve /d "Trunkline project" /f
reg add "%KEY%\Trunkline.Project\DefaultIcon" /ve /d "%~dp0trunkline-window.exe,0" /f
reg add "%KEY%\Trunkline.Project\shell\open\command" /ve /d "\"%~dp0trunkline-window.exe\" \"%%1\"" /f
