; Inno Setup 6.3 or later. `launch.py bundle` defines Version, Folder, Icon and Licence.

[Setup]
; Upgrades find the installed copy by this, so it never changes.
AppId=org.myostation.MyoStation
AppName=MyoStation
AppVersion={#Version}
AppPublisher=The MyoStation developers
DefaultDirName={autopf}\MyoStation
DisableProgramGroupPage=yes
; Lab computers often give their users no administrator's rights.
PrivilegesRequired=lowest
PrivilegesRequiredOverridesAllowed=dialog
ArchitecturesAllowed=x64compatible
ArchitecturesInstallIn64BitMode=x64compatible
MinVersion=10.0.17763
LicenseFile={#Licence}
SetupIconFile={#Icon}
UninstallDisplayIcon={app}\myostation-window.exe
; A running copy may be moving a limb: Setup asks for it to be closed, and never closes it.
AppMutex=org.myostation.running
CloseApplications=no
Compression=lzma2
SolidCompression=yes
WizardStyle=modern

[Tasks]
Name: desktopicon; Description: "{cm:CreateDesktopIcon}"; Flags: unchecked

[InstallDelete]
; The libraries of two releases must not mix.
Type: filesandordirs; Name: "{app}\_internal"

[Files]
Source: "{#Folder}\*"; DestDir: "{app}"; Flags: recursesubdirs ignoreversion

[Icons]
Name: "{autoprograms}\MyoStation"; Filename: "{app}\myostation-window.exe"
Name: "{autodesktop}\MyoStation"; Filename: "{app}\myostation-window.exe"; Tasks: desktopicon

[Run]
Filename: "{app}\myostation-window.exe"; Description: "{cm:LaunchProgram,MyoStation}"; Flags: nowait postinstall skipifsilent
