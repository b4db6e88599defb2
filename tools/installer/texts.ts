// What the installer's page says. ESP Web Tools' own window is in English, and its words stand in [brackets].

const ENGLISH = {
  language: "English",
  title: "Install p1-dongle",
  needs:
    "You need a computer with Chrome or Edge, and a USB cable that carries data. Unplug the dongle from the meter, " +
    "then connect it to the computer.",
  socket:
    "Check your meter's socket before you plug the dongle in. Some look like P1, and may be labelled so, but carry " +
    "M-Bus at 32 V or RS-485, above all in Austria, Switzerland and Czechia. They can destroy the board, and need a " +
    "converter. Your grid operator can tell you which you have.",
  board: "Which board do you have?",
  version: "version",
  install: {
    title: "Set up a new board",
    button: "Install",
    steps: [
      "Press the button below, and pick the board in the list. It is often called USB JTAG or USB Serial.",
      "Choose [Install p1-dongle]. This erases all that is on the board, and keeps no copy.",
      "Choose your Wi-Fi (2.4 GHz), and enter its password.",
      "Choose [Visit Device], and give the dongle a password at once. Until then, anyone on your network can.",
      "Plug the dongle into the meter, once you know that its socket is P1.",
    ],
  },
  update: {
    title: "Update a dongle",
    button: "Update",
    steps: [
      "Press the button below, and pick the dongle in the list.",
      "Choose [Update p1-dongle]. Your settings and history stay. If only [Erase User Data] is offered, you have " +
        "this version already.",
      "If you see [Install p1-dongle] instead, choose that, and leave the box [Erase device] empty.",
    ],
  },
  upload: "Or, without a cable, upload this on the dongle's settings page:",
  updateFile: "the update file",
  trouble: {
    title: "If it does not work",
    advice: [
      "The board is not in the list: try another cable. Many only charge.",
      "[Failed to initialize]: hold the board's BOOT button while you plug it in. After installing, unplug it, plug " +
        "it in again, press the same button here and choose [Connect to Wi-Fi].",
      "[Unable to connect]: check the password. Or join the Wi-Fi p1-dongle-xxxx with a phone, where the dongle tells " +
        "you more. That Wi-Fi is open to all until the dongle is set up.",
      "[Unknown error (4)]: the dongle has a password, so only its own page can change its Wi-Fi. Or hold its button " +
        "for 5 seconds, which resets the password and the Wi-Fi. Holding it for 15 seconds erases everything.",
    ],
  },
  unsupported: "This browser cannot use USB. Open the page in Chrome or Edge, on a computer.",
  insecure: "The browser allows USB only on a page whose address starts with https:// or http://localhost.",
  mergedFile: "Image for the command line",
  licences: "Licences",
};

const GERMAN: typeof ENGLISH = {
  language: "Deutsch",
  title: "p1-dongle installieren",
  needs:
    "Sie brauchen einen Computer mit Chrome oder Edge und ein USB-Datenkabel. Ziehen Sie den Dongle vom Zähler ab " +
    "und schließen Sie ihn an den Computer an. Das Installationsfenster ist auf Englisch.",
  socket:
    "Prüfen Sie die Buchse Ihres Zählers, bevor Sie den Dongle einstecken. Manche sehen aus wie P1 und heißen auch " +
    "so, führen aber M-Bus mit 32 V oder RS-485, vor allem in Österreich, der Schweiz und Tschechien. Sie können die " +
    "Platine zerstören und brauchen einen Wandler. Ihr Netzbetreiber sagt Ihnen, welche Sie haben.",
  board: "Welche Platine haben Sie?",
  version: "Version",
  install: {
    title: "Eine neue Platine einrichten",
    button: "Installieren",
    steps: [
      "Klicken Sie unten und wählen Sie die Platine in der Liste. Sie heißt oft USB JTAG oder USB Serial.",
      "Wählen Sie [Install p1-dongle]. Das löscht alles auf der Platine, ohne eine Kopie zu behalten.",
      "Wählen Sie Ihr WLAN (2,4 GHz) und geben Sie sein Passwort ein.",
      "Wählen Sie [Visit Device] und geben Sie dem Dongle gleich ein Passwort. Bis dahin kann das jeder in Ihrem Netz.",
      "Stecken Sie den Dongle in den Zähler, wenn Sie wissen, dass seine Buchse P1 ist.",
    ],
  },
  update: {
    title: "Einen Dongle aktualisieren",
    button: "Aktualisieren",
    steps: [
      "Klicken Sie unten und wählen Sie den Dongle in der Liste.",
      "Wählen Sie [Update p1-dongle]. Einstellungen und Verlauf bleiben erhalten. Steht dort nur [Erase User Data], " +
        "haben Sie diese Version schon.",
      "Steht dort stattdessen [Install p1-dongle], wählen Sie das und lassen Sie das Kästchen [Erase device] leer.",
    ],
  },
  upload: "Oder laden Sie ohne Kabel dies in den Einstellungen des Dongles hoch:",
  updateFile: "die Update-Datei",
  trouble: {
    title: "Wenn es nicht klappt",
    advice: [
      "Die Platine fehlt in der Liste: Nehmen Sie ein anderes Kabel. Viele können nur laden.",
      "[Failed to initialize]: Halten Sie beim Einstecken die Taste BOOT gedrückt. Stecken Sie die Platine nach der " +
        "Installation aus und wieder ein, klicken Sie hier noch einmal und wählen Sie [Connect to Wi-Fi].",
      "[Unable to connect]: Prüfen Sie das Passwort. Oder verbinden Sie ein Handy mit dem WLAN p1-dongle-xxxx, wo der " +
        "Dongle mehr dazu sagt. Dieses WLAN ist für alle offen, bis der Dongle eingerichtet ist.",
      "[Unknown error (4)]: Der Dongle hat ein Passwort, daher lässt sich sein WLAN nur auf seiner eigenen Seite " +
        "ändern. Oder halten Sie seine Taste 5 Sekunden, um Passwort und WLAN zurückzusetzen. 15 Sekunden löschen alles.",
    ],
  },
  unsupported: "Dieser Browser kann USB nicht nutzen. Öffnen Sie die Seite am Computer in Chrome oder Edge.",
  insecure: "Der Browser erlaubt USB nur auf Seiten, deren Adresse mit https:// oder http://localhost beginnt.",
  mergedFile: "Abbild für die Kommandozeile",
  licences: "Lizenzen",
};

const FRENCH: typeof ENGLISH = {
  language: "Français",
  title: "Installer p1-dongle",
  needs:
    "Il vous faut un ordinateur avec Chrome ou Edge, et un câble USB de données. Débranchez le dongle du compteur, " +
    "puis reliez-le à l’ordinateur. La fenêtre d’installation est en anglais.",
  socket:
    "Vérifiez la prise du compteur avant de brancher le dongle. Certaines ressemblent à une prise P1, et en portent " +
    "parfois le nom, mais véhiculent du M-Bus à 32 V ou du RS-485, surtout en Autriche, en Suisse et en Tchéquie. " +
    "Elles peuvent détruire la carte et exigent un convertisseur. Votre gestionnaire de réseau peut vous renseigner.",
  board: "Quelle carte avez-vous ?",
  version: "version",
  install: {
    title: "Préparer une nouvelle carte",
    button: "Installer",
    steps: [
      "Cliquez ci-dessous et choisissez la carte dans la liste. Elle s’appelle souvent USB JTAG ou USB Serial.",
      "Choisissez [Install p1-dongle]. Tout le contenu de la carte est effacé, sans copie.",
      "Choisissez votre Wi-Fi (2,4 GHz) et saisissez son mot de passe.",
      "Choisissez [Visit Device] et donnez aussitôt un mot de passe au dongle. D’ici là, toute personne sur votre " +
        "réseau peut le faire.",
      "Branchez le dongle sur le compteur, une fois certain que sa prise est bien P1.",
    ],
  },
  update: {
    title: "Mettre un dongle à jour",
    button: "Mettre à jour",
    steps: [
      "Cliquez ci-dessous et choisissez le dongle dans la liste.",
      "Choisissez [Update p1-dongle]. Vos réglages et l’historique sont conservés. Si seul [Erase User Data] est " +
        "proposé, vous avez déjà cette version.",
      "Si vous voyez plutôt [Install p1-dongle], choisissez-le et ne cochez pas la case [Erase device].",
    ],
  },
  upload: "Ou, sans câble, envoyez ceci depuis les réglages du dongle :",
  updateFile: "le fichier de mise à jour",
  trouble: {
    title: "En cas de problème",
    advice: [
      "La carte n’est pas dans la liste : essayez un autre câble. Beaucoup ne font que charger.",
      "[Failed to initialize] : maintenez le bouton BOOT en branchant la carte. Après l’installation, " +
        "débranchez-la, rebranchez-la, cliquez de nouveau ici et choisissez [Connect to Wi-Fi].",
      "[Unable to connect] : vérifiez le mot de passe. Ou connectez un téléphone au Wi-Fi p1-dongle-xxxx, où le " +
        "dongle en dit plus. Ce Wi-Fi est ouvert à tous tant que le dongle n’est pas configuré.",
      "[Unknown error (4)] : le dongle a un mot de passe, donc seule sa propre page peut changer son Wi-Fi. Ou " +
        "maintenez son bouton 5 secondes pour réinitialiser le mot de passe et le Wi-Fi. À 15 secondes, tout est effacé.",
    ],
  },
  unsupported: "Ce navigateur ne peut pas utiliser l’USB. Ouvrez la page dans Chrome ou Edge, sur un ordinateur.",
  insecure: "Le navigateur n’autorise l’USB que si l’adresse commence par https:// ou http://localhost.",
  mergedFile: "Image pour la ligne de commande",
  licences: "Licences",
};

const DUTCH: typeof ENGLISH = {
  language: "Nederlands",
  title: "p1-dongle installeren",
  needs:
    "U hebt een computer met Chrome of Edge nodig, en een USB-datakabel. Haal de dongle uit de meter en sluit hem " +
    "aan op de computer. Het installatievenster is in het Engels.",
  socket:
    "Controleer de aansluiting van uw meter voordat u de dongle insteekt. Sommige lijken op P1 en heten ook zo, maar " +
    "voeren M-Bus met 32 V of RS-485, vooral in Oostenrijk, Zwitserland en Tsjechië. Ze kunnen het bordje vernielen " +
    "en hebben een omzetter nodig. Uw netbeheerder weet welke u hebt.",
  board: "Welk bordje hebt u?",
  version: "versie",
  install: {
    title: "Een nieuw bordje instellen",
    button: "Installeren",
    steps: [
      "Klik hieronder en kies het bordje in de lijst. Het heet vaak USB JTAG of USB Serial.",
      "Kies [Install p1-dongle]. Dit wist alles op het bordje, zonder een kopie te bewaren.",
      "Kies uw wifi (2,4 GHz) en voer het wachtwoord in.",
      "Kies [Visit Device] en geef de dongle meteen een wachtwoord. Tot dan kan iedereen op uw netwerk dat doen.",
      "Steek de dongle in de meter, als u zeker weet dat de aansluiting P1 is.",
    ],
  },
  update: {
    title: "Een dongle bijwerken",
    button: "Bijwerken",
    steps: [
      "Klik hieronder en kies de dongle in de lijst.",
      "Kies [Update p1-dongle]. Uw instellingen en historie blijven bewaard. Staat er alleen [Erase User Data], dan " +
        "hebt u deze versie al.",
      "Ziet u in plaats daarvan [Install p1-dongle], kies dat dan en laat het vakje [Erase device] leeg.",
    ],
  },
  upload: "Of upload dit zonder kabel bij de instellingen van de dongle:",
  updateFile: "het updatebestand",
  trouble: {
    title: "Als het niet lukt",
    advice: [
      "Het bordje staat niet in de lijst: probeer een andere kabel. Veel kabels laden alleen op.",
      "[Failed to initialize]: houd de knop BOOT ingedrukt terwijl u het bordje aansluit. Sluit het na de installatie " +
        "opnieuw aan, klik hier nog eens en kies [Connect to Wi-Fi].",
      "[Unable to connect]: controleer het wachtwoord. Of verbind een telefoon met de wifi p1-dongle-xxxx, waar de " +
        "dongle meer vertelt. Die wifi is voor iedereen open tot de dongle is ingesteld.",
      "[Unknown error (4)]: de dongle heeft een wachtwoord, dus alleen zijn eigen pagina kan de wifi wijzigen. Of houd " +
        "zijn knop 5 seconden ingedrukt om wachtwoord en wifi te wissen. Na 15 seconden wordt alles gewist.",
    ],
  },
  unsupported: "Deze browser kan geen USB gebruiken. Open de pagina op een computer in Chrome of Edge.",
  insecure: "De browser staat USB alleen toe als het adres begint met https:// of http://localhost.",
  mergedFile: "Image voor de opdrachtregel",
  licences: "Licenties",
};

export const TEXTS = { en: ENGLISH, de: GERMAN, fr: FRENCH, nl: DUTCH };
export type Language = keyof typeof TEXTS;
